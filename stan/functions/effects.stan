// Random effects: a deviation d for each year.
// `sigma` is the standard deviation of d, or for a random walk that of each step.
int INDEPENDENT_PROCESS() { return 1; }
int AUTOREGRESSIVE_PROCESS() { return 2; }  // AR(1)
int RANDOM_WALK_PROCESS() { return 3; }  // from 0 in the year before the first

// The deviations that independent standard normal innovations give.
vector effect_deviations(int process, vector innovation, real sigma, real autocorrelation) {
  if (process == INDEPENDENT_PROCESS()) {
    return sigma * innovation;
  } else if (process == RANDOM_WALK_PROCESS()) {
    return sigma * cumulative_sum(innovation);
  }
  vector[rows(innovation)] deviation = (sigma * sqrt(1 - square(autocorrelation))) * innovation;
  deviation[1] = sigma * innovation[1];
  for (i in 2:rows(innovation)) {
    deviation[i] += autocorrelation * deviation[i - 1];
  }
  return deviation;
}

// Standard normal innovations that have the given correlation with those of the age below. With an AR(1)
// over years too, the deviations have the separable covariance of Xu et al. (2019).
vector correlated_innovations(vector own, vector age_below, real correlation) {
  return correlation * age_below + sqrt(1 - square(correlation)) * own;
}

// The deviations when each year's, or for a random walk each step, is `factor` times as large.
vector scaled_by_year(int process, vector deviation, vector factor) {
  if (process == RANDOM_WALK_PROCESS()) {
    return cumulative_sum(factor .* (deviation - append_row(0, deviation)[1:rows(deviation)]));
  }
  return factor .* deviation;
}

// The negative log density of each deviation given those before it, without its constant.
vector effect_terms(int process, vector deviation, real sigma, real autocorrelation) {
  int n = rows(deviation);
  if (process == RANDOM_WALK_PROCESS()) {
    return 0.5 * square((deviation - append_row(0, deviation)[1:n]) / sigma) + log(sigma);
  }
  return autoregressive(deviation, rep_vector(0, n), rep_vector(sigma, n), autocorrelation);
}

// Half the variance of each of n deviations, so that exp(d - correction) has a mean of 1.
vector effect_bias_correction(int process, int n, real sigma) {
  if (process == RANDOM_WALK_PROCESS()) {
    return (square(sigma) / 2) * cumulative_sum(rep_vector(1, n));
  }
  return rep_vector(square(sigma) / 2, n);
}

// The log of the expected exp(d - correction) in each of the n years after the last deviation.
// `persistence` is the share of a deviation that the next year keeps: 0, the autocorrelation, or 1.
vector effect_afterwards(int n, real deviation, real correction, real persistence) {
  vector[n] kept = rep_vector(persistence, n);
  for (i in 2:n) {
    kept[i] = persistence * kept[i - 1];
  }
  return kept * deviation - square(kept) * correction;
}
