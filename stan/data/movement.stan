// Maturation and migration. A move takes a share of some categories to as many others.
array[n_years, n_steps] int first_move;
array[n_years, n_steps] int last_move;
int n_moves;
int move_width;
array[n_moves, move_width] int move_sources;  // categories
array[n_moves, move_width] int move_destinations;
array[n_moves, move_width] int move_flows;  // a flow for each
array[n_moves] int move_snapshot;  // or 0

// A flow is the share of one category that moves, by age.
int n_flows;
int flow_width;
array[n_flows] int flow_ogive;
array[n_flows, flow_width] int flow_adjustment;  // rows: one for each age, or none
array[n_flows] int flow_adjusts_odds;
array[n_flows] int flow_wave;  // if the fish leave in two waves, which this is; or 0
array[n_flows] int flow_first_share;  // a row

// Tag releases.
array[n_years, n_steps] int first_release;
array[n_years, n_steps] int last_release;
int n_releases;
int release_width;
array[n_releases] real release_number;
array[n_releases, release_width] int release_proportions;  // rows, by age or length
array[n_releases] int release_total;  // a row: what the proportions are divided by
array[n_releases, release_width] int release_sources;  // categories
array[n_releases, release_width] int release_destinations;
array[n_releases, release_width] int release_keys;  // one for each category, or none for a release by age
array[n_releases, release_width] int release_selectivity;  // curves
array[n_releases] int release_mortality;  // a row
array[n_releases] int release_is_pooled;  // each category gives up the same share of an age
array[n_releases] real release_max_share;
array[n_steps] int tag_loss_first;  // fisheries find the fish after the step's tag loss
