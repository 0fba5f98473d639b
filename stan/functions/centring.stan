// Centres random effects for the sampler, as far as the data call for (see inference/sampling/centring.py).
// It changes how the sampler moves, never the posterior.
//
// Along each of some orthonormal directions, the data say about what a normal likelihood of the deviation
// sigma z would, with this `precision`, and with this `pull` (its slope) at 0. Given sigma, z is then
//
//   z = pull sigma v + sqrt(v) w,   v = 1 / (1 + precision sigma^2)
//
// with w standard normal whatever sigma is. So w has no funnel, be the data strong or weak.
// Returns the coordinates with each w turned into its z, followed by the log of the Jacobian.
vector uncentred(vector coordinates, vector sigma, data matrix direction, data vector precision,
                 data vector pull) {
  vector[rows(sigma)] w = (coordinates' * direction)';
  vector[rows(sigma)] variance = inv(1 + precision .* square(sigma));
  vector[rows(sigma)] z = pull .* sigma .* variance + sqrt(variance) .* w;
  return append_row(coordinates + direction * (z - w), sum(log(variance)) / 2);
}
