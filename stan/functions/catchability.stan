// A nuisance catchability: the q that minimises the objective, given everything else.

// Three sums over a series, which add across the series that share a q. `unscaled` is the fit at q = 1.
vector catchability_sums(int likelihood, data vector observed, vector unscaled, vector spread) {
  vector[rows(observed)] ratio = observed ./ unscaled;
  vector[rows(observed)] precision = 1 ./ square(spread);
  if (likelihood == NORMAL_LIKELIHOOD()) {
    return [rows(observed), dot_product(ratio, precision), dot_product(square(ratio), precision)]';
  }
  return [rows(observed), dot_product(log(ratio), precision), sum(precision)]';
}

// `prior` is uniform, uniform-log, or lognormal with the given mean and cv.
real nuisance_catchability(int likelihood, vector sums, int prior, real prior_mean, real prior_cv) {
  if (likelihood == NORMAL_LIKELIHOOD()) {
    real n = sums[1] + (prior == UNIFORM_LOG_PRIOR());
    return (sqrt(square(sums[2]) + 4 * n * sums[3]) - sums[2]) / (2 * n);
  }
  real pull = sums[2] + lognormal_offset(likelihood) * sums[1];
  if (prior == LOGNORMAL_PRIOR()) {
    real variance = log1p(square(prior_cv));
    return exp((pull - 1.5 + log(prior_mean) / variance) / (sums[3] + 1 / variance));
  }
  return exp((pull - (prior == UNIFORM_LOG_PRIOR())) / sums[3]);
}
