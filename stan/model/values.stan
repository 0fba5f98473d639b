// From the sampler's coordinates to every number of the model.
vector[n_values] value = known_value;
real log_jacobian = 0;
if (n_free > 0) {
  vector[n_free] free = unconstrained;
  if (n_knots > 0) {
    vector[n_free + 1] bent = warped(unconstrained, knot, warp_weight);
    free = bent[1:n_free];
    log_jacobian += bent[n_free + 1];
  }
  if (!at_given_point && size(bounded_rows) > 0) {
    log_jacobian += log_jacobian_of_bounds(free[bounded_rows], free_lower[bounded_rows], free_upper[bounded_rows]);
    free[bounded_rows] = bounded(free[bounded_rows], free_lower[bounded_rows], free_upper[bounded_rows]);
  }
  if (!at_given_point && size(log_rows) > 0) {
    log_jacobian += sum(free[log_rows]);
    free[log_rows] = exp(free[log_rows]);
  }
  value[free_row] = free;
}
#include model/effects.stan
for (i in 1:n_derived) {
  if (derived_is_free[i]) {
    value[derived_row[i]] = derived_value(derived_operation[i], value[items(lists, derived_inputs[i])],
                                          fixed_value[items(lists, derived_weights[i])]);
  }
}
