// How a random effect's deviations follow one another. `sigma` is the standard deviation of a deviation,
// or for a random walk that of each step.
int INDEPENDENT_PROCESS() { return 1; }
int AUTOREGRESSIVE_PROCESS() { return 2; }  // AR(1)
int RANDOM_WALK_PROCESS() { return 3; }  // from 0 in the year before the first

// The deviations that independent standard normal innovations give.
vector effect_deviations(int process, vector innovation, real sigma, real autocorrelation) {
  if (process == INDEPENDENT_PROCESS()) {
    return sigma * innovation;
  } else if (process == AUTOREGRESSIVE_PROCESS()) {
    return autoregressive_deviations(innovation, sigma, autocorrelation);
  } else if (process == RANDOM_WALK_PROCESS()) {
    return sigma * cumulative_sum(innovation);
  }
  reject("unknown code for a random process: ", process);
}

// The negative log density of each deviation given those before it, without its constant.
vector effect_terms(int process, vector deviation, real sigma, real autocorrelation) {
  int n = rows(deviation);
  if (process == INDEPENDENT_PROCESS() || process == AUTOREGRESSIVE_PROCESS()) {
    return autoregressive_prior(deviation, rep_vector(0, n), rep_vector(sigma, n), autocorrelation);
  } else if (process == RANDOM_WALK_PROCESS()) {
    return 0.5 * square((deviation - lag_by_one(deviation)) / sigma) + log(sigma);
  }
  reject("unknown code for a random process: ", process);
}

// Half the variance of each of n deviations, so that exp(deviation - correction) has a mean of 1.
vector effect_bias_correction(int process, int n, real sigma) {
  if (process == RANDOM_WALK_PROCESS()) {
    return (square(sigma) / 2) * cumulative_sum(rep_vector(1, n));
  }
  return rep_vector(square(sigma) / 2, n);
}

// The deviations when each year's, or for a random walk each step, is `factor` times as large.
vector scale_deviations(int process, vector deviation, vector factor) {
  if (process == RANDOM_WALK_PROCESS()) {
    return cumulative_sum(factor .* (deviation - lag_by_one(deviation)));
  }
  return factor .* deviation;
}
