// A nuisance catchability: the q that minimises the objective, given everything else.

// Three sums over a series, which add across the series that share a q. `unscaled` is the fit at q = 1.
vector catchability_sums(int likelihood, data vector observed, vector unscaled, vector spread) {
  vector[rows(observed)] ratio = observed ./ unscaled;
  vector[rows(observed)] precision = 1 ./ square(spread);
  if (likelihood == 4) {  // normal
    return [rows(observed), dot_product(ratio, precision), dot_product(square(ratio), precision)]';
  }
  return [rows(observed), dot_product(log(ratio), precision), sum(precision)]';
}

// `prior` is 1 for uniform, 2 for uniform-log, or 4 for lognormal with the given mean and cv.
real nuisance_catchability(int likelihood, vector sums, int prior, real prior_mean, real prior_cv) {
  if (likelihood == 4) {
    real n = sums[1] + (prior == 2);
    return (sqrt(square(sums[2]) + 4 * n * sums[3]) - sums[2]) / (2 * n);
  }
  real pull = sums[2] + (likelihood == 2 ? 0.0 : 0.5) * sums[1];
  if (prior == 4) {
    real variance = log1p(square(prior_cv));
    return exp((pull - 1.5 + log(prior_mean) / variance) / (sums[3] + 1 / variance));
  }
  return exp((pull - (prior == 2)) / sums[3]);
}
