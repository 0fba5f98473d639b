// Expected values of the observations (2.9), from the fish that the annual cycle kept.
vector[n_observed] expected;
vector[n_observed] spread = fixed_spread;  // a sigma, cv, sd or sample size
vector[n_samples] sample_terms;  // the negative log-likelihood of each sample of aged and measured fish
vector[report_fits * n_sample_cells] sample_cells;

{
  // The sum of N S over categories, or of N S w for vulnerable biomass (2.4), passed through a key: to
  // ages with their ageing error (2.9.2), to lengths, or to one total.
  vector[n_seen] seen = rep_vector(0, n_seen);
  for (v in 1:n_views) {
    int first = view_first_term[v];
    int last = view_last_term[v];
    int k = view_key[v];
    vector[n_ages * (last - first + 1)] selected
        = to_vector(snapshot[:, view_term_column[first:last]] .* curve[:, view_term_curve[first:last]]);
    matrix[n_ages, view_n_sums[v]] at_age
        = to_matrix(sum_of_runs(selected, n_ages * view_n_sums[v]), n_ages, view_n_sums[v]);
    if (key_is_free[k]) {
      seen[view_first[v]:view_last[v]] = to_vector(key[key_slot[k], 1:key_rows[k]] * at_age);
    } else {
      seen[view_first[v]:view_last[v]] = to_vector(fixed_key[key_slot[k], 1:key_rows[k]] * at_age);
    }
  }

  #include model/age_length.stan

  // An index is q V (2.9.1). A proportion is its class over the total of the classes sampled with it (2.9.2).
  array[n_nuisances] vector[3] nuisance_sums = rep_array(rep_vector(0, 3), n_nuisances);
  for (s in 1:n_series) {
    int first = series_first[s];
    int last = series_last[s];
    int n = last - first + 1;
    vector[n] fit = sum_of_runs(seen[fit_term[series_first_numerator[s]:series_last_numerator[s]]], n);
    if (series_is_ratio[s]) {
      fit = fit ./ (sum_of_runs(seen[fit_term[series_first_denominator[s]:series_last_denominator[s]]], n) + tiny());
    }
    if (series_scaled_to_maximum[s]) {
      fit = fit / max(fit);
    }
    if (series_curvature[s] > 0) {
      fit = exp(log(fit) / value[series_curvature[s]]);
    }
    if (series_is_scaled[s]) {
      fit = fit .* value[observed_scale[first:last]];
    }
    if (series_spread_is_free[s]) {
      spread[first:last] = likelihood_spread(series_likelihood[s], observed_error[first:last],
                                             series_has_process_error[s], value[series_process_error[s]],
                                             series_weight[s]);
    }
    if (series_nuisance[s] > 0) {
      nuisance_sums[series_nuisance[s]]
          += catchability_sums(series_likelihood[s], observed[first:last], fit, spread[first:last]);
    }
    expected[first:last] = fit;
  }

  // A nuisance q takes its best value, given all the series that share it.
  for (q in 1:n_nuisances) {
    real best = nuisance_catchability(nuisance_likelihood[q], nuisance_sums[q], nuisance_prior[q],
                                      nuisance_prior_mean[q], nuisance_prior_cv[q]);
    value[nuisance_row[q]] = fmin(fmax(best, nuisance_lower[q]), nuisance_upper[q]);
  }
  for (s in 1:n_series) {
    if (series_nuisance[s] > 0) {
      expected[series_first[s]:series_last[s]] *= value[nuisance_row[series_nuisance[s]]];
    }
  }
}
