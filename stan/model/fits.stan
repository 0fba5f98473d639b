// Expected values of the observations, gathered from the snapshots once the years have run.
vector[n_seen] seen = rep_vector(0, n_seen);
for (v in 1:n_views) {
  int n = lists[view_snapshots[v]];
  int k = view_key[v];
  if (k == 0) {
    seen[view_first[v]:view_last[v]] = (pattern[view_pattern[v]]' * snapshot[:, items(lists, view_snapshots[v])])';
  } else {
    matrix[n_ages, n] at_age;
    for (j in 1:lists[view_categories[v]]) {
      int c = lists[view_categories[v] + j];
      int first = oldest[c] - n_ages + 1;
      matrix[n_ages, n] in_category = snapshot[first:oldest[c], items(lists, view_snapshots[v])];
      if (view_pattern[v] > 0) {
        in_category = in_category .* rep_matrix(pattern[view_pattern[v], first:oldest[c]], n);
      }
      if (j == 1) {
        at_age = in_category;
      } else {
        at_age += in_category;
      }
    }
    if (key_is_free[k]) {
      seen[view_first[v]:view_last[v]] = to_vector(key[key_slot[k], 1:key_rows[k]] * at_age);
    } else {
      seen[view_first[v]:view_last[v]] = to_vector(fixed_key[key_slot[k], 1:key_rows[k]] * at_age);
    }
  }
}

vector[n_observed] expected;
vector[n_observed] spread = fixed_spread;
array[n_nuisances] vector[3] nuisance_sums = rep_array(rep_vector(0, 3), n_nuisances);
for (s in 1:n_series) {
  int first = series_first[s];
  int last = series_last[s];
  vector[last - first + 1] fit = sum_of_terms(seen, lists, series_numerator[s]);
  if (series_denominator[s] > 0) {
    fit = fit ./ (sum_of_terms(seen, lists, series_denominator[s]) + tiny());
  }
  if (series_scaled_to_maximum[s]) {
    fit = fit / max(fit);
  }
  if (series_curvature[s] > 0) {
    fit = exp(log(fit) / value[series_curvature[s]]);
  }
  if (series_scale[s] > 0) {
    fit = fit .* value[items(lists, series_scale[s])];
  }
  if (series_spread_is_free[s]) {
    spread[first:last] = likelihood_spread(series_likelihood[s], observed_error[first:last], 1,
                                           value[series_process_error[s]], series_weight[s]);
  }
  if (series_nuisance[s] > 0) {
    nuisance_sums[series_nuisance[s]]
        += catchability_sums(series_likelihood[s], observed[first:last], fit, spread[first:last]);
  }
  expected[first:last] = fit;
}

for (q in 1:n_nuisances) {
  real best = nuisance_catchability(nuisance_likelihood[q], nuisance_sums[q], nuisance_prior[q],
                                    nuisance_prior_mean[q], nuisance_prior_cv[q]);
  value[nuisance_row[q]] = fmin(fmax(best, nuisance_lower[q]), nuisance_upper[q]);
}
for (s in 1:n_series) {
  if (series_nuisance[s] > 0) {
    expected[series_first[s]:series_last[s]]
        = value[nuisance_row[series_nuisance[s]]] * expected[series_first[s]:series_last[s]];
  }
}
