// The objective, as negative logs.
vector[n_observed] likelihood_terms;
vector[n_with_prior] prior_penalties;
vector[n_penalties] penalties;

for (s in 1:n_series) {
  int first = series_first[s];
  int last = series_last[s];
  int likelihood = series_likelihood[s];
  vector[last - first + 1] fit = expected[first:last];
  if (series_added_constant[s] > 0) {  // as it has been to the observed proportions
    fit = (fit + series_added_constant[s]) ./ (1 + series_added_constant[s] * classes_in_sample[first:last]);
  }
  vector[last - first + 1] its_spread = fixed_spread[first:last];
  vector[last - first + 1] terms = fixed_normaliser[first:last];
  if (series_spread_is_free[s]) {
    its_spread = spread[first:last];
    terms = likelihood_normaliser(likelihood, observed[first:last], its_spread, opens_sample[first:last]);
  }
  if (series_is_flexible[s]) {
    terms = flexible_terms(likelihood, observed[first:last], fit, its_spread, picked(value, series_parameters[s]),
                           observed_error[first:last], series_robustness[s], listed(series_kept[s]),
                           picked(fixed_value, series_gaps[s]), listed(series_sample_ends[s]));
  } else {
    terms += likelihood_kernel(likelihood, observed[first:last], fit, its_spread, series_robustness[s],
                               classes_in_sample[first:last]);
  }
  if (series_likelihood_multiplier[s] == 0) {
    terms = rep_vector(0, last - first + 1);
  } else if (series_likelihood_multiplier[s] != 1) {
    terms *= series_likelihood_multiplier[s];
  }
  likelihood_terms[first:last] = terms;
}

for (i in 1:n_priors) {
  int first = prior_first[i];
  int last = prior_last[i];
  prior_penalties[first:last]
      = prior_terms(prior_type[i], value[with_prior_row[first:last]], prior_centre[first:last],
                    prior_spread[first:last], prior_low[first:last], prior_high[first:last],
                    prior_autocorrelation[i]);
}

for (i in 1:n_penalties) {
  real size_of_fault = any_penalty(
      penalty_type[i],
      operand(penalty_source[i], listed(penalty_operand[i]), value, ogive, ycs, taken, tagged),
      operand(penalty_other_source[i], listed(penalty_other_operand[i]), value, ogive, ycs, taken, tagged),
      picked(fixed_value, penalty_constants[i]), penalty_order[i], penalty_log_scale[i]);
  if (penalty_type[i] == CATCH_PENALTY() && stop_F_early && n_removals > 0) {
    // CASAL's F never takes quite the whole catch, and it overlooks that until some limit is hit.
    size_of_fault *= ceil(1 - min(allowed));
  }
  penalties[i] = penalty_multiplier[i] * size_of_fault;
}
