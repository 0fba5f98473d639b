// A nuisance catchability is the q that minimises the objective, given everything else. It depends on the
// data through three sums, which add across the series that share the q. `unscaled` is the fit at q = 1.
// A series whose likelihood has a multiplier has its sums multiplied too.

vector lognormal_q_sums(vector observed, vector unscaled, vector sigma) {
  vector[rows(observed)] precision = 1 ./ square(sigma);
  return [rows(observed), dot_product(log(observed ./ unscaled), precision), sum(precision)]';
}

// The q of lognormal indices, under a prior that is proportional to q^-power: the power is 0 for a uniform
// prior and 1 for a uniform-log one. `bias` is 0.5 if q V is the mean of the index, and 0 if it is the median.
real lognormal_nuisance_q(vector sums, real bias, real power) {
  return exp((sums[2] + bias * sums[1] - power) / sums[3]);
}

// The same under a lognormal prior.
real lognormal_nuisance_q_with_prior(vector sums, real bias, real prior_mean, real prior_cv) {
  real prior_variance = log1p(square(prior_cv));
  return exp((sums[2] + bias * sums[1] - 1.5 + log(prior_mean) / prior_variance) / (sums[3] + 1 / prior_variance));
}

vector normal_q_sums(vector observed, vector unscaled, vector cv) {
  vector[rows(observed)] ratio = observed ./ unscaled;
  vector[rows(observed)] precision = 1 ./ square(cv);
  return [rows(observed), dot_product(ratio, precision), dot_product(square(ratio), precision)]';
}

// The q of normal indices with given cvs, under a prior that is proportional to q^-power.
real normal_nuisance_q(vector sums, real power) {
  real n = sums[1] + power;
  return (sqrt(square(sums[2]) + 4 * n * sums[3]) - sums[2]) / (2 * n);
}
