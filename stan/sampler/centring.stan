// Partial centring of random effects, as far as the data call for (see src/yearclass/inference/sampling/).
// It changes how the sampler moves, never the posterior.
//
// Along each of some orthonormal directions, the data say about what a normal likelihood of the deviation
// sigma z would, with this `precision`, and with this `score` (its slope) at 0. Given sigma, z is then
//
//   z = score sigma v + sqrt(v) w,   v = 1 / (1 + precision sigma^2)
//
// with w standard normal whatever sigma is. So w has no funnel, be the data strong or weak.
// Returns the coordinates with each w turned into its z, followed by the log of the Jacobian.
vector undo_centring(vector coordinates, vector sigma, data matrix direction, data vector precision,
                     data vector score) {
  vector[rows(sigma)] w = (coordinates' * direction)';
  vector[rows(sigma)] v = inv(1 + precision .* square(sigma));
  vector[rows(sigma)] z = score .* sigma .* v + sqrt(v) .* w;
  return append_row(coordinates + direction * (z - w), sum(log(v)) / 2);
}
