// Bounds are applied here rather than in a declaration, so that the Jacobian can be left out of a MAP.

// Maps the real line to (lower_bound, upper_bound) by the inverse logit.
vector constrain_to_bounds(vector unconstrained, vector lower_bound, vector upper_bound) {
  return lower_bound + (upper_bound - lower_bound) .* inv_logit(unconstrained);
}

// The log of that map's Jacobian determinant.
real log_jacobian_of_bounds(vector unconstrained, vector lower_bound, vector upper_bound) {
  return sum(log(upper_bound - lower_bound) + unconstrained - 2 * log1p_exp(unconstrained));
}
