// Everything that no free parameter affects, computed once by the same code as the rest.
vector[n_values] known_value = fixed_value;
for (i in 1:n_derived) {
  known_value[derived_row[i]] = derived_value(derived_operation[i], picked(known_value, derived_inputs[i]),
                                              picked(fixed_value, derived_weights[i]));
}

vector[n_quantiles] quantile_z;
for (j in 1:n_quantiles) {
  quantile_z[j] = normal_quantile((j - 0.5) / n_quantiles, approximate_normal);
}

matrix[n_ages, n_sizes] fixed_length;
matrix[n_ages, n_sizes] fixed_length_cv;
matrix[n_ages, n_sizes] fixed_weight;
matrix[n_ages, n_ogives] fixed_ogive;
array[n_keys - n_free_keys] matrix[most_classes + 1, n_ages] fixed_key;
{
  int doing_free = 0;
  vector[n_values] value = known_value;
  matrix[n_ages, n_sizes] mean_length = rep_matrix(0, n_ages, n_sizes);
  matrix[n_ages, n_sizes] length_cv = mean_length;
  matrix[n_ages, n_sizes] weight = mean_length;
  matrix[n_ages, n_ogives] ogive = rep_matrix(0, n_ages, n_ogives);
  array[n_keys - n_free_keys] matrix[most_classes + 1, n_ages] key;
  #include model/curves.stan
  fixed_length = mean_length;
  fixed_length_cv = length_cv;
  fixed_weight = weight;
  fixed_ogive = ogive;
  fixed_key = key;
}

// The numbers that each trial year starts from; see model/initial_state.stan.
array[n_trials] matrix[n_ages, n_untagged] trial_start = rep_array(rep_matrix(0, n_ages, n_untagged), n_trials);
for (c in 1:n_untagged) {
  trial_start[survival_trial[c], 1:(n_ages - 1), c] = rep_vector(1, n_ages - 1);
  if (plus_group) {
    trial_start[plus_group_trial[c], n_ages, c] = 1;
  }
}

array[n_removals] int removal_is_rate;
for (r in 1:n_removals) {
  removal_is_rate[r] = removal_target[r] == RATE_TARGET() || removal_target[r] == APICAL_RATE_TARGET();
}

vector[n_observed] fixed_spread;
vector[n_observed] fixed_normaliser;
for (s in 1:n_series) {
  int first = series_first[s];
  int last = series_last[s];
  fixed_spread[first:last] = likelihood_spread(series_likelihood[s], observed_error[first:last],
                                               series_has_process_error[s], known_value[series_process_error[s]],
                                               series_weight[s]);
  fixed_normaliser[first:last] = likelihood_normaliser(series_likelihood[s], observed[first:last],
                                                       fixed_spread[first:last], opens_sample[first:last]);
}
