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
    int k = view_key[v];
    int n = view_n_sums[v];
    matrix[n_ages, n] at_age;
    for (i in 1:view_n_terms[v]) {
      int first = view_first_term[v] + (i - 1) * n;
      matrix[n_ages, n] fish = snapshot[:, view_term_column[first:(first + n - 1)]];
      if (view_has_curves[v]) {
        fish = fish .* curve[:, view_term_curve[first:(first + n - 1)]];
      }
      if (i == 1) {
        at_age = fish;
      } else {
        at_age += fish;
      }
    }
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
    if (series_nuisance_weight[s] > 0) {
      nuisance_sums[series_nuisance[s]]
          += series_nuisance_weight[s] * catchability_sums(series_likelihood[s], observed[first:last], fit, spread[first:last]);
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
