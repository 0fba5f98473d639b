// One year, y, in the life of the partition `numbers` (section 2). Each process happens in the steps
// that the data give it, and within a step in this order.
for (t in 1:n_steps) {
  // Ageing (2.5)
  if (t == ageing_step) {
    numbers = aged(numbers, plus_group);
  }

  // Recruitment (2.6): R = R0 YCS SR(SSB / B0), with the SSB of the year in which they were spawned
  for (s in 1:n_stocks) {
    if (t == stock_recruitment_step[s]) {
      int spawned = y - stock_recruitment_lag[s];
      if (stock_recruits_when_spawned[s]) {  // at age 0, just after their parents spawn
        int i = spawners_in[y, s];
        ssb[y, s] = spawning_biomass(numbers, numbers, spawner_categories[i], columns(curve, spawner_mature_weight[i]),
                                     value[stock_spawning_proportion[s]], 0.0, stock_mid_step[s]);
      }
      real status = spawned < first_year ? initial_status[s] : ssb[spawned, s] / B0[s];
      real R = R0[s] * ycs[y, s]
               * any_stock_recruit(stock_relationship[s], status, picked(value, stock_relationship_arguments[s]));
      numbers = with_recruits(numbers, R * value[recruit_share[s]]);
      recruits[y, s] = R;
    }
  }

  // Maturation, then migration
  for (m in first_move[y, t]:last_move[y, t]) {
    matrix[n_ages, n_listed(move_sources[m])] moving
        = fish_in(numbers, move_sources[m]) .* columns(flow, move_flows[m]);
    if (move_snapshot[m] > 0) {
      snapshot[:, snapshot_first[move_snapshot[m]]:snapshot_last[move_snapshot[m]]] = append_col(numbers, moving);
    }
    numbers = transferred(numbers, move_sources[m], moving, move_destinations[m], moving);
  }

  // Natural and fishing mortality (2.7): N' = N exp(-tau M) (1 - sum of S U)
  matrix[n_ages, n_occupied[y]] before = numbers;
  if (n_listed(natural_mortality[y, t]) > 0) {
    numbers = numbers .* columns(survival, natural_mortality[y, t]);
  }
  #include model/harvest_rule.stan
  for (g in first_ground[y, t]:last_ground[y, t]) {
    #include model/fishing.stan
  }
  if (n_history_years > 0) {  // for model/history.stan
    step_start[t] = before;
    step_end[t] = numbers;
  }

  // Tag release, then tag loss
  for (r in first_release[y, t]:last_release[y, t]) {
    #include model/tagging.stan
  }
  if (n_listed(tag_loss[y, t]) > 0) {
    numbers = numbers .* columns(survival, tag_loss[y, t]);
  }

  // Spawning (2.3): SSB = sum of N m w, part of the way from `before` to the numbers now. The paper
  // lists it before mortality, but it needs both. As in CASAL, the step's tagging counts as mortality here.
  for (s in 1:n_stocks) {
    if (t == stock_spawning_step[s]) {
      int i = spawners_in[y, s];
      ssb[y, s] = spawning_biomass(before, numbers, spawner_categories[i], columns(curve, spawner_mature_weight[i]),
                                   value[stock_spawning_proportion[s]], stock_spawning_progress[s], stock_mid_step[s]);
    }
  }
  if (spawners_die[t]) {
    numbers = scaled_by_category(numbers, spawning_survival[t]);
  }

  // Surveys (2.9) see the fish part of the way through too, and spawning deaths also count
  for (k in first_snapshot[y, t]:last_snapshot[y, t]) {
    snapshot[:, snapshot_first[k]:snapshot_last[k]]
        = fish_part_way(before, numbers, snapshot_categories[k], snapshot_progress[k], geometric_mid_step);
  }
}
