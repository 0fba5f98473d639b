// The objective, as negative logs: likelihoods by observed cell, priors by row, and penalties.
vector[n_observed] likelihood_terms;
for (s in 1:n_series) {
  int first = series_first[s];
  int last = series_last[s];
  vector[last - first + 1] terms;
  if (series_parameters[s] > 0) {
    terms = flexible_terms(series_likelihood[s], observed[first:last], expected[first:last], spread[first:last],
                           value[items(lists, series_parameters[s])], observed_error[first:last],
                           series_robustness[s], items(lists, series_kept[s]),
                           fixed_value[items(lists, series_gaps[s])], items(lists, series_sample_ends[s]));
  } else if (series_spread_is_free[s]) {
    terms = likelihood_normaliser(series_likelihood[s], observed[first:last], spread[first:last],
                                  opens_sample[first:last])
            + likelihood_kernel(series_likelihood[s], observed[first:last], expected[first:last],
                                spread[first:last], series_robustness[s], classes_in_sample[first:last]);
  } else {
    terms = fixed_normaliser[first:last]
            + likelihood_kernel(series_likelihood[s], observed[first:last], expected[first:last],
                                fixed_spread[first:last], series_robustness[s], classes_in_sample[first:last]);
  }
  if (series_dispersion[s] != 1) {
    terms /= series_dispersion[s];
  }
  likelihood_terms[first:last] = terms;
}

vector[n_with_prior] prior_penalties;
for (i in 1:n_priors) {
  int first = prior_first[i];
  int last = prior_last[i];
  prior_penalties[first:last]
      = prior_terms(prior_type[i], value[with_prior_row[first:last]], prior_centre[first:last],
                    prior_spread[first:last], prior_low[first:last], prior_high[first:last],
                    prior_autocorrelation[i]);
}

vector[n_penalties] penalties;
for (i in 1:n_penalties) {
  real size_of_fault = any_penalty(
      penalty_type[i],
      operand(penalty_source[i], items(lists, penalty_operand[i]), value, ogive, ycs, taken, tagged),
      operand(penalty_other_source[i], items(lists, penalty_other_operand[i]), value, ogive, ycs, taken, tagged),
      fixed_value[items(lists, penalty_constants[i])], penalty_order[i], penalty_log_scale[i]);
  if (penalty_type[i] == 1 && baranov && casal_numerics && n_hauls > 0) {
    // CASAL's F never takes quite the whole catch, and it overlooks that until some limit is hit.
    size_of_fault *= ceil(1 - min(allowed));
  }
  penalties[i] = penalty_multiplier[i] * size_of_fault;
}
