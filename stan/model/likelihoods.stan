// The negative log-likelihood of each observation (2.9). A series with a multiplier of 0 is not fitted.
vector[n_observed] neg_log_likelihood;

for (s in 1:n_series) {
  int first = series_first[s];
  int last = series_last[s];
  int n = last - first + 1;
  int likelihood = series_likelihood[s];

  vector[n] fit = expected[first:last];
  if (series_added_constant[s] > 0) {  // it has been added to the observed proportions too
    fit = (fit + series_added_constant[s]) ./ (1 + series_added_constant[s] * observed_n_classes[first:last]);
  }

  // This series' sigma or effective sample size, and the terms that do not involve the fit, such as log(sigma).
  // For speed, they come from model/precomputed.stan where they can. A normaliser that no parameter affects does
  // not follow simulated observations, which shifts the objective but not its minimum.
  vector[n] own_sigma_or_n = fixed_sigma_or_n[first:last];
  vector[n] normaliser = fixed_normaliser[first:last];
  if (series_process_error_is_free[s] || series_error_is_simulated[s]) {
    own_sigma_or_n = sigma_or_n[first:last];
  }
  if (series_process_error_is_free[s]) {
    normaliser = likelihood_normaliser(likelihood, observation[first:last], own_sigma_or_n,
                                       observed_is_first_class[first:last]);
  }

  vector[n] terms;
  if (series_likelihood_multiplier[s] == 0) {
    terms = rep_vector(0, n);
  } else if (series_custom_variant[s] > 0) {
    terms = custom_likelihood_by_sample(observation[first:last], fit, own_sigma_or_n,
                                        subset(value, series_parameter_index[s]), series_custom_variant[s],
                                        list_items(series_sample_ends[s]));
  } else if (series_has_parameters[s]) {
    terms = likelihood_with_parameters(likelihood, observation[first:last], fit, own_sigma_or_n,
                                       subset(value, series_parameter_index[s]), observed_error[first:last],
                                       series_robustness[s], list_items(series_counted_classes[s]),
                                       subset(fixed_value, series_gap_index[s]), list_items(series_sample_ends[s]));
  } else {
    terms = normaliser + likelihood_kernel(likelihood, observation[first:last], fit, own_sigma_or_n,
                                           series_robustness[s], observed_n_classes[first:last]);
  }
  if (series_likelihood_multiplier[s] != 1) {
    terms *= series_likelihood_multiplier[s];
  }
  neg_log_likelihood[first:last] = terms;
}
