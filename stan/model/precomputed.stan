// For speed, everything that no estimated parameter affects is computed once, by the same code as the rest.
vector[n_values] known_value = fixed_value;
for (i in 1:n_derived) {
  known_value[derived_result_index[i]]
      = derived_value(derived_operation[i], subset(known_value, derived_input_index[i]),
                      subset(fixed_value, derived_weight_index[i]));
}

// Evenly spaced quantiles of the standard normal, for averaging over length at age.
vector[n_quantiles] quantile_z;
for (j in 1:n_quantiles) {
  if (casal_approximates_quantiles) {
    quantile_z[j] = casal_normal_quantile((j - 0.5) / n_quantiles);
  } else {
    quantile_z[j] = inv_Phi((j - 0.5) / n_quantiles);
  }
}

array[n_growths] int growth_is_lognormal;
for (i in 1:n_growths) {
  growth_is_lognormal[i] = lengths_are_lognormal(growth_distribution[i]);
}

matrix[n_ages, n_growths] fixed_mean_length;
matrix[n_ages, n_growths] fixed_length_cv;
matrix[n_ages, n_growths] fixed_weight;
matrix[n_ages, n_ogives] fixed_ogive;
array[n_keys - n_free_keys] matrix[max_key_rows, n_ages] fixed_key;
{
  int computing_free = 0;
  vector[n_values] value = known_value;
  matrix[n_ages, n_growths] mean_length = rep_matrix(0, n_ages, n_growths);
  matrix[n_ages, n_growths] length_cv = rep_matrix(0, n_ages, n_growths);
  matrix[n_ages, n_growths] weight = rep_matrix(0, n_ages, n_growths);
  matrix[n_ages, n_ogives] ogive = rep_matrix(0, n_ages, n_ogives);
  array[n_keys - n_free_keys] matrix[max_key_rows, n_ages] key;
  #include model/growth.stan
  #include model/ogives.stan
  #include model/keys.stan
  fixed_mean_length = mean_length;
  fixed_length_cv = length_cv;
  fixed_weight = weight;
  fixed_ogive = ogive;
  fixed_key = key;
}

// The numbers that each transition year starts from; see model/initial_state.stan.
array[n_transition_years] matrix[n_ages, n_untagged] transition_start
    = rep_array(rep_matrix(0, n_ages, n_untagged), n_transition_years);
for (c in 1:n_untagged) {
  transition_start[cohort_transition[c], 1:(n_ages - 1), c] = rep_vector(1, n_ages - 1);
  if (plus_group) {
    transition_start[plus_group_transition[c], n_ages, c] = 1;
  }
}

array[n_removals] int removal_is_rate;
for (r in 1:n_removals) {
  removal_is_rate[r] = target_is_rate(removal_target[r]);
}

// The parts of each likelihood that change only if its process error is estimated.
vector[n_observed] fixed_sigma_or_n;
vector[n_observed] fixed_normaliser;
for (s in 1:n_series) {
  int first = series_first[s];
  int last = series_last[s];
  real process_error = known_value[series_process_error_index[s]];
  fixed_sigma_or_n[first:last] = likelihood_sigma_or_n(series_likelihood[s], observed_error[first:last],
                                                       series_has_process_error[s], process_error, series_weight[s]);
  fixed_normaliser[first:last] = likelihood_normaliser(series_likelihood[s], observed[first:last],
                                                       fixed_sigma_or_n[first:last], observed_is_first_class[first:last]);
}
