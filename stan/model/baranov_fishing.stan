// Fishing and natural mortality act together through the step; see functions/baranov.stan. This is an
// alternative to the paper's equation (2.7), and part of model/fishing.stan.
matrix[n_cells, n_fisheries] B = rep_matrix(N_step_start, n_fisheries) .* selected_weight;

// The F that takes each catch, unless F itself is given.
vector[n_fisheries] F_target;
if (min(removal_is_rate[first:last]) == 1) {
  F_target = catch_or_rate[first:last];
} else if (n_fisheries > 1) {
  F_target = solve_joint_F(catch_or_rate[first:last], B, S, step_M, max_rate[first:last],
                           to_vector(removal_is_rate[first:last]), n_newton_iterations);
} else if (casal_stops_F_early) {
  F_target = [casal_solve_F(catch_or_rate[first], to_vector(B), to_vector(S), step_M)]';
} else {
  F_target = [solve_F(catch_or_rate[first], to_vector(B), to_vector(S), step_M, max_rate[first], removal_limit[first],
                      n_newton_iterations)]';
}

// No fish may be fished at more than F_max.
vector[n_fisheries] F;
if (n_fisheries == 1) {  // for speed
  F = fmin(F_target, max_rate[first:last]);
} else {
  F = limit_fishing_rates(F_target, stack_columns(product, pattern_limit_selectivity[pattern], n_fisheries),
                          stack_columns(product, pattern_limit_is_fished[pattern], n_fisheries),
                          removal_limit[first:last]);
}

vector[n_cells] F_at_age = summed_fishing_rate(S, F);
escaping = exp(-F_at_age);
exposed = mean_survival(step_M + F_at_age);
landed_catch[first:last] = F .* vulnerable_biomass(N_step_start .* exposed, selected_weight);
target_rate = F_target;
rate = F;
