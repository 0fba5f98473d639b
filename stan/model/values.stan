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
  if (!at_given_point && n_bounded > 0) {
    log_jacobian += log_jacobian_of_bounds(free[bounded_position], bounded_lower, bounded_upper);
    free[bounded_position] = bounded(free[bounded_position], bounded_lower, bounded_upper);
  }
  if (!at_given_point && n_on_log_scale > 0) {
    log_jacobian += sum(free[log_scale_position]);
    free[log_scale_position] = exp(free[log_scale_position]);
  }
  if (n_directions > 0) {
    vector[n_directions] sigma_of_direction = free[centring_sigma_position];
    vector[n_free + 1] innovations
        = uncentred(free, sigma_of_direction, centring_direction, centring_precision, centring_pull);
    free = innovations[1:n_free];
    log_jacobian += innovations[n_free + 1];
  }
  value = append_row(free, known_value)[value_source];
}
#include model/transformations.stan
#include model/effects.stan
for (i in 1:n_derived) {
  if (derived_is_free[i]) {
    value[derived_row[i]] = derived_value(derived_operation[i], picked(value, derived_inputs[i]),
                                          picked(fixed_value, derived_weights[i]));
  }
}
