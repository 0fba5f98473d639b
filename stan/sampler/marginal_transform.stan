// A smooth increasing map of each coordinate z, fitted to pilot draws so that z is close to standard normal
// (see src/yearclass/inference/sampling/). It changes how the sampler moves, never the posterior.
//
//   f(z) = w0 + w1 z + sum over knots k of w_k sqrt(1 + 4 (z - knot_k)^2)
//
// Returns the transformed coordinates, followed by the log of the Jacobian.
vector marginal_transform(vector z, data vector knot, data matrix weight) {
  vector[rows(z)] position = weight[:, 1] + weight[:, 2] .* z;
  vector[rows(z)] slope = weight[:, 2];
  for (k in 1:rows(knot)) {
    vector[rows(z)] distance = 2 * (z - knot[k]);
    vector[rows(z)] hyperbola = sqrt(1 + square(distance));
    position += weight[:, k + 2] .* hyperbola;
    slope += (2 * weight[:, k + 2]) .* distance ./ hyperbola;
  }
  return append_row(position, sum(log(slope)));
}
