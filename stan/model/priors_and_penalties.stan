// The rest of the objective.
vector[n_priors] neg_log_prior;
vector[n_penalties] penalties;

for (i in 1:n_prior_groups) {
  int first = prior_group_first[i];
  int last = prior_group_last[i];
  neg_log_prior[first:last]
      = prior_terms(prior_group_type[i], value[prior_parameter_index[first:last]], prior_centre[first:last],
                    prior_spread[first:last], prior_low[first:last], prior_high[first:last],
                    prior_group_autocorrelation[i]);
}

// In a catch penalty, `penalised` is landed_catch, and `compared_with` is the given catch, from `value`. Catches
// have no likelihood, so this is all that keeps the stock large enough to have yielded them. Section 2 of the
// paper has only the penalty on the mean YCS (2.6).
for (i in 1:n_penalties) {
  vector[list_length(penalty_elements[i])] penalised
      = penalty_operand(penalty_source[i], list_items(penalty_elements[i]), value, ogive, YCS, landed_catch,
                        number_tagged);
  vector[list_length(penalty_other_elements[i])] compared_with
      = penalty_operand(penalty_other_source[i], list_items(penalty_other_elements[i]), value, ogive, YCS,
                        landed_catch, number_tagged);
  real penalty;
  if (penalty_type[i] == CUSTOM_PENALTY()) {
    penalty = custom_penalty(penalised, compared_with, penalty_variant[i]);
  } else {
    penalty = penalty_of_type(penalty_type[i], penalised, compared_with, subset(fixed_value, penalty_constant_index[i]),
                              penalty_order[i], penalty_prior[i], penalty_log_scale[i]);
  }
  if (casal_stops_F_early && penalty_type[i] == CATCH_PENALTY() && n_removals > 0) {
    penalty *= casal_limit_was_hit(share_of_target_rate);
  }
  penalties[i] = penalty_multiplier[i] * penalty;
}
