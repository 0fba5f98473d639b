// The annual cycle (Webber et al. 2021, section 2), from the initial state to the last year.
matrix[n_years, n_stocks] ssb;
matrix[n_years, n_stocks] recruits;
vector[n_hauls] wanted = rep_vector(0, n_hauls);
vector[n_hauls] taken;
vector[n_hauls] pressure;  // the exploitation rate, or F, of the haul's most selected fish
vector[n_hauls] vulnerable;
vector[n_hauls] allowed;  // the share of its rate that the limit left
vector[n_releases] tagged;
vector[n_years] reference_biomass = rep_vector(0, n_years);
matrix[n_cells, n_snapshots] snapshot;
matrix[n_cells, report_numbers ? n_years : 0] year_end;

for (y in 1:n_years) {
  for (t in 1:n_steps) {
    if (t == ageing_step) {
      numbers = grow_older(numbers, younger, fills, plus_groups);
    }

    for (s in 1:n_stocks) {
      if (stock_recruitment_step[s] == t) {
        int spawned = y - stock_recruitment_lag[s];
        real status = spawned < 1 ? initial_status[s] : ssb[spawned, s] / B0[s];
        real entering = R0[s] * ycs[y, s] * any_stock_recruit(stock_relationship[s], status,
                                                              value[items(lists, stock_relationship_arguments[s])]);
        numbers[items(lists, stock_recruit_cells[s])] += entering * value[items(lists, stock_recruit_shares[s])];
        recruits[y, s] = entering;
      }
    }

    for (i in 1:lists[moves_at[y + 1, t]]) {
      int m = lists[moves_at[y + 1, t] + i];
      vector[n_cells] moving = numbers .* move_rate[m];
      for (j in 1:lists[snapshots_at[y + 1, t]]) {
        int k = lists[snapshots_at[y + 1, t] + j];
        if (snapshot_move[k] == i) {
          snapshot[:, k] = snapshot_subject[k] == 3 ? numbers : moving;
        }
      }
      numbers = transfer(numbers, moving, items(lists, move_origin[m]));
    }

    vector[n_cells] before = numbers;
    #include model/fishing.stan
    #include model/tagging.stan

    for (s in 1:n_stocks) {
      if (stock_spawning_step[s] == t) {
        ssb[y, s] = value[stock_spawning_proportion[s]]
                    * total_part_way(before, numbers, pattern[lists[stock_spawners[s] + 1 + y]],
                                     stock_spawning_progress[s], geometric_mid_step);
      }
    }
    if (spawners_die[t]) {
      numbers = numbers .* over_ages(spawning_survival[t], n_ages);
    }

    for (j in 1:lists[snapshots_at[y + 1, t]]) {
      int k = lists[snapshots_at[y + 1, t] + j];
      if (snapshot_subject[k] == 1) {
        snapshot[:, k] = part_way(before, numbers, snapshot_progress[k], geometric_mid_step);
      }
    }
  }
  if (report_numbers) {
    year_end[:, y] = numbers;
  }
}
