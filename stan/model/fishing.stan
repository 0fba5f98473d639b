// Fishing in step t of year y by group g, whose fisheries all work the same fish (2.7). From N_before, the numbers
// before the step's natural mortality, it finds the share that survives fishing, as columns of step_escaping.
// A matrix here has a row for each cell (one age of one category) that is fished, and a column for each fishery.
// Removals first to last are this year's catches, one for each fishery.
int first = fishery_group_first_removal[g];
int last = fishery_group_last_removal[g];
int n_fisheries = last - first + 1;
int pattern = fishery_group_pattern[g];
int n_fished = list_length(pattern_natural_mortality[pattern]);  // categories, once any that are alike are summed
int n_cells = n_ages * n_fished;

matrix[n_ages, list_length(pattern_categories[pattern])] N_fished
    = subset_categories(N_before, pattern_categories[pattern]);
if (tag_loss_first[t] && list_length(tag_loss[y, t]) > 0) {
  N_fished = N_fished .* subset_categories(subset_columns(survival, tag_loss[y, t]), pattern_categories[pattern]);
}
vector[n_cells] N_step_start = to_vector(sum_categories(N_fished, pattern_summed_into[pattern], n_fished));
vector[n_cells] step_M = to_vector(subset_columns(tau_M, pattern_natural_mortality[pattern]));  // tau M
if (has_custom_mortality) {
  step_M += subset_cells(custom_M, pattern_categories[pattern]);
}

// Without discards, these are the paper's S and S w.
int n_survival_columns = list_length(pattern_dead_selectivity[pattern]) %/% n_fisheries;  // see data/fishing.stan
matrix[n_ages * n_survival_columns, n_fisheries] S = stack_columns(product, pattern_dead_selectivity[pattern], n_fisheries);
matrix[n_cells, n_fisheries] selected_weight = stack_columns(product, pattern_retained_weight[pattern], n_fisheries);

// Either kind of fishing sets landed_catch and these four.
vector[n_ages * n_survival_columns] escaping;  // the share that survives the fishing
vector[n_fisheries] target_rate;  // the U or F that would take the whole catch
vector[n_fisheries] rate;  // the U or F that the limit allows
vector[n_cells] exposed;  // the share of N_step_start alive when fished; under Baranov, its mean over the step
if (baranov) {
  #include model/baranov_fishing.stan
} else {
  #include model/instantaneous_fishing.stan
}
if (n_survival_columns == cols(step_escaping)) {  // for speed
  step_escaping = to_matrix(escaping, n_ages, n_survival_columns);
} else if (n_survival_columns > 0) {
  step_escaping[:, fishery_group_first_column[g]:(fishery_group_first_column[g] + n_survival_columns - 1)]
      = to_matrix(escaping, n_ages, n_survival_columns);
}

for (f in 1:n_fisheries) {
  int r = first + f - 1;
  int o = removal_occasion[r];
  if (o > 0) {  // the catch at age is observed
    vector[n_cells] selectivity = stack_columns(product, pattern_selectivity[pattern], n_fisheries)[:, f];
    vector[n_cells] catch_at_age = rate[f] * (N_step_start .* (exposed .* selectivity));
    N_at_observation[:, occasion_first_column[o]:occasion_last_column[o]] = to_matrix(catch_at_age, n_ages, n_fished);
  }
  if (removal_continued_by[r] > 0) {  // next year is fished at the status quo
    catch_or_rate[removal_continued_by[r]] = rate[f];
  }
}

if (reporting || casal_stops_F_early) {
  share_of_target_rate[first:last] = (rate + tiny()) ./ (target_rate + tiny());
}
if (reporting) {
  #include report/fishing.stan
}
