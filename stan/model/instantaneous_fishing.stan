// Catches are taken all at once, half-way through the step's natural mortality (2.4, 2.7), so
// V = sum of N exp(-tau M / 2) S w. The paper's V does not show that factor. This is part of model/fishing.stan.
exposed = exp(-step_M / 2);
vector[n_fisheries] V
    = vulnerable_biomass(N_step_start, rep_matrix(exposed, n_fisheries) .* selected_weight);

// U = C / V, unless the rate itself is given.
vector[n_fisheries] U_target = catch_or_rate[first:last];
if (min(removal_is_rate[first:last]) == 0) {
  U_target = exploitation_rate(catch_or_rate[first:last], V);
  for (f in 1:n_fisheries) {
    if (removal_is_rate[first + f - 1]) {
      U_target[f] = catch_or_rate[first + f - 1];
    }
  }
}

// No fish may be exploited at more than U_max, which section 2 of the paper does not have. Where it binds,
// landed_catch falls short, and a catch penalty can act; see model/priors_and_penalties.stan.
vector[n_fisheries] U = U_target;
for (f in 1:n_fisheries) {
  if (removal_capped_at_one[first + f - 1]) {
    U[f] = fmin(U[f], 1);
  }
}
if (n_fisheries == 1) {  // for speed
  U = fmin(U, max_rate[first:last]);
  escaping = fishing_survival(S, U);
} else if (pattern_has_one_limit[pattern]) {  // for speed: all are cut back by the same share
  vector[rows(S)] summed_rate = summed_fishing_rate(S, U);
  real share = share_within_limit(summed_rate, removal_limit[first]);
  U = share * U;
  escaping = 1 - share * summed_rate;
} else {
  U = limit_fishing_rates(U, stack_columns(product, pattern_limit_selectivity[pattern], n_fisheries),
                          stack_columns(product, pattern_limit_is_fished[pattern], n_fisheries),
                          removal_limit[first:last]);
  escaping = fishing_survival(S, U);
}

landed_catch[first:last] = U .* V;
target_rate = U_target;
rate = U;
