// One year, y, in the life of the partition N (section 2). Each process happens in the time steps that the
// data give it, and within a step in this order.
for (t in 1:n_steps) {
  // Ageing (2.5)
  if (t == ageing_step) {
    N = age_partition(N, plus_group);
  }

  // Process error in survival: N' = N exp(deviation), at the age that the fish have just reached
  if (list_length(survival_multiplier[y, t]) > 0) {
    N = N .* subset_columns(ogive, survival_multiplier[y, t]);
  }

  // Recruitment (2.6)
  for (s in 1:n_stocks) {
    if (t == stock_recruitment_step[s]) {
      #include model/recruitment.stan
    }
  }

  // Maturation, then migration
  #include model/movement.stan

  // A model's own processes. They change N, or give a further rate of natural mortality.
  matrix[n_ages, has_custom_mortality ? n_occupied[y] : 0] custom_M;
  if (has_custom_mortality) {
    custom_M = rep_matrix(0, n_ages, n_occupied[y]);
  }
  for (c in first_custom_call[y, t]:last_custom_call[y, t]) {
    if (custom_call_timing[c] != END_TIMING()) {
      #include model/custom_call.stan
    }
  }

  // Natural and fishing mortality (2.7): N' = N exp(-tau M) (1 - sum of S U). model/fishing.stan finds U
  // from N_before, and gives the second factor.
  matrix[n_ages, n_occupied[y]] N_before = N;
  if (list_length(natural_mortality[y, t]) > 0) {
    N = N .* subset_columns(survival, natural_mortality[y, t]);
  }
  if (has_custom_mortality) {
    N = N .* exp(-custom_M);
  }
  #include model/harvest_rule.stan
  if (first_fishery_group[y, t] <= last_fishery_group[y, t]) {
    matrix[n_ages, n_escaping_columns[y, t]] step_escaping = rep_matrix(1, n_ages, n_escaping_columns[y, t]);
    for (g in first_fishery_group[y, t]:last_fishery_group[y, t]) {
      #include model/fishing.stan
    }
    if (list_length(escaping_column[y, t]) > 0) {
      N = N .* subset_columns(step_escaping, escaping_column[y, t]);
    } else {
      N = N .* step_escaping;
    }
  }
  if (n_history_years > 0) {  // for report/history.stan
    N_before_mortality[t] = resize_partition(N_before, n_categories);
    N_after_mortality[t] = resize_partition(N, n_categories);
    if (has_custom_mortality) {  // so that those deaths do not count as fishing
      N_after_mortality[t] = resize_partition(N .* exp(custom_M), n_categories);
    }
  }

  // Tag release, then tag loss
  for (r in first_release[y, t]:last_release[y, t]) {
    #include model/tagging.stan
  }
  if (list_length(tag_loss[y, t]) > 0) {
    N = N .* subset_columns(survival, tag_loss[y, t]);
    for (i in first_pool_sum[y, t]:last_pool_sum[y, t]) {  // for speed; see data/mortality.stan
      N[:, pool_sum_category[i]]
          = subset_categories(N, pool_sum_copies[i]) * rep_vector(1, list_length(pool_sum_copies[i]));
    }
  }

  // Spawning (2.3): SSB = sum of N m w, part of the way from N_before to N. The paper lists it before
  // mortality, but it needs both. The step's tagging counts as mortality here.
  for (s in 1:n_stocks) {
    if (t == stock_spawning_step[s]) {
      int i = spawners_in[y, s];
      real proportion_spawning = value[stock_proportion_spawning_index[s]];
      vector[n_ages * list_length(spawner_categories[i])] mature_weight
          = proportion_spawning * to_vector(subset_columns(product, spawner_mature_weight[i]));
      vector[rows(mature_weight)] spawners_before = subset_cells(N_before, spawner_categories[i]);
      vector[rows(mature_weight)] spawners_after = spawners_before;
      if (stock_spawning_proportion_mortality[s] > 0) {  // for speed
        spawners_after = subset_cells(N, spawner_categories[i]);
      }
      SSB[y, s] = biomass_part_way(stock_spawning_mid_step[s], spawners_before, spawners_after, mature_weight,
                                   stock_spawning_proportion_mortality[s]);
    }
  }
  if (spawners_die[t]) {
    N = scale_columns(N, spawning_survival[t]);
  }

  // Surveys (2.9) find the fish part of the way through too, and spawning deaths also count. The numbers are
  // kept for model/predictions.stan, which applies selectivity and weight.
  for (o in first_survey_occasion[y, t]:last_survey_occasion[y, t]) {
    N_at_observation[:, occasion_first_column[o]:occasion_last_column[o]]
        = to_matrix(numbers_part_way(mid_step, subset_cells(N_before, occasion_categories[o]),
                                     subset_cells(N, occasion_categories[o]), occasion_proportion_mortality[o]),
                    n_ages, list_length(occasion_categories[o]));
  }

  // A model's own quantities to report
  for (c in first_custom_call[y, t]:last_custom_call[y, t]) {
    if (custom_call_timing[c] == END_TIMING()) {
      #include model/custom_call.stan
    }
  }
}
