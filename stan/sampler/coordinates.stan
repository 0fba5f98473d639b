// From the sampler's coordinates to the estimated parameters. Nothing here changes the model.
vector[n_free] estimated = unconstrained;
real log_jacobian = 0;

if (n_knots > 0) {
  vector[n_free + 1] with_log_jacobian = marginal_transform(unconstrained, knot, marginal_transform_weight);
  estimated = with_log_jacobian[1:n_free];
  log_jacobian += with_log_jacobian[n_free + 1];
}
if (!at_given_point && n_bounded > 0) {
  log_jacobian += log_jacobian_of_bounds(estimated[bounded_position], bounded_lower, bounded_upper);
  estimated[bounded_position] = constrain_to_bounds(estimated[bounded_position], bounded_lower, bounded_upper);
}
if (!at_given_point && n_on_log_scale > 0) {
  log_jacobian += sum(estimated[log_scale_position]);
  estimated[log_scale_position] = exp(estimated[log_scale_position]);
}
if (n_directions > 0) {
  vector[n_directions] sigma = estimated[centring_sigma_position];
  vector[n_free + 1] with_log_jacobian
      = undo_centring(estimated, sigma, centring_direction, centring_precision, centring_score);
  estimated = with_log_jacobian[1:n_free];
  log_jacobian += with_log_jacobian[n_free + 1];
}
