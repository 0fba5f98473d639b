// The expected value of an index is q V (2.9.1). That of a proportion is its class over the total of the
// classes that were sampled with it (2.9.2).
vector[n_observed] expected;
vector[n_observed] sigma_or_n = fixed_sigma_or_n;  // with any process error and weight; see model/precomputed.stan

{
  array[n_nuisance_qs] vector[3] nuisance_sums = rep_array(rep_vector(0, 3), n_nuisance_qs);
  for (s in 1:n_series) {
    int first = series_first[s];
    int last = series_last[s];
    int n = last - first + 1;

    // `series_term` picks each observation's elements of `predicted`. For an index, their sum is V.
    vector[n] fit = sum_at_positions(predicted, series_term[series_first_numerator[s]:series_last_numerator[s]], n);
    if (series_n_denominators[s] > 0) {
      vector[series_n_denominators[s]] total
          = sum_at_positions(predicted, series_term[series_first_denominator[s]:series_last_denominator[s]],
                             series_n_denominators[s]);
      fit = fit ./ (total + tiny())[observed_denominator[first:last]];
    }
    if (series_scaled_to_maximum[s]) {
      fit = fit / max(fit);
    }
    if (series_curvature_index[s] > 0) {
      real curvature = value[series_curvature_index[s]];
      fit = exp(log(fit) / curvature);
    }
    if (series_has_q[s]) {
      vector[n] q = value[observed_q_index[first:last]];
      fit = q .* fit;  // q V; a nuisance q is applied below instead
    }
    expected[first:last] = fit;

    if (series_process_error_is_free[s] || series_error_is_simulated[s]) {
      real process_error = value[series_process_error_index[s]];
      sigma_or_n[first:last] = likelihood_sigma_or_n(series_likelihood[s], observation_error[first:last],
                                                     series_has_process_error[s], process_error, series_weight[s]);
    }
    if (series_nuisance_q_weight[s] > 0) {
      nuisance_sums[series_nuisance_q[s]]
          += series_nuisance_q_weight[s]
             * catchability_sums(series_likelihood[s], observation[first:last], fit, sigma_or_n[first:last]);
    }
  }

  // A nuisance q takes its best value within its bounds, given all the series that share it. This is
  // CASAL's method, and is not in section 2 of the paper.
  for (i in 1:n_nuisance_qs) {
    real q = nuisance_catchability(nuisance_q_likelihood[i], nuisance_sums[i], nuisance_q_prior[i],
                                   nuisance_q_prior_mean[i], nuisance_q_prior_cv[i]);
    value[nuisance_q_index[i]] = fmin(fmax(q, nuisance_q_lower[i]), nuisance_q_upper[i]);
  }
  for (s in 1:n_series) {
    if (series_nuisance_q[s] > 0) {
      real q = value[nuisance_q_index[series_nuisance_q[s]]];
      expected[series_first[s]:series_last[s]] *= q;
    }
  }
}
