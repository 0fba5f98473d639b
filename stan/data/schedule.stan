// What happens in each step of each year. Year 1 here is the unfished year that precedes the model.
array[n_years + 1, n_steps] int mortality_at;
array[n_years + 1, n_steps] int moves_at;  // lists
array[n_years + 1, n_steps] int hauls_at;
array[n_years + 1, n_steps] int releases_at;
array[n_years + 1, n_steps] int tags_at_liberty;
array[n_years + 1, n_steps] int reference_pattern_at;  // the reference biomass is measured; or 0
array[n_years + 1, n_steps] int snapshots_at;

// A snapshot is a copy of the partition that an observation needs. Only these states are kept.
int n_snapshots;
array[n_snapshots] int snapshot_subject;  // 1 the stock, 2 a catch, 3 fish about to move, 4 fish moving
array[n_snapshots] real snapshot_progress;  // through the step's mortality
array[n_snapshots] int snapshot_move;  // a position in the step's list of moves, or 0
