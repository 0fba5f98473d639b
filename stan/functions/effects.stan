// Random effects: a deviation d for each year. Processes are numbered as in model/effects.py:
//   1 independent   2 autoregressive, AR(1)   3 random walk, from 0 in the year before the first
// `sigma` is the standard deviation of d, or for a random walk that of each step.

// The deviations that independent standard normal innovations give.
vector effect_deviations(int process, vector innovation, real sigma, real autocorrelation) {
  if (process == 1) {
    return sigma * innovation;
  } else if (process == 3) {
    return sigma * cumulative_sum(innovation);
  }
  vector[rows(innovation)] deviation = (sigma * sqrt(1 - square(autocorrelation))) * innovation;
  deviation[1] = sigma * innovation[1];
  for (i in 2:rows(innovation)) {
    deviation[i] += autocorrelation * deviation[i - 1];
  }
  return deviation;
}

// The negative log density of each deviation given those before it, without its constant.
vector effect_terms(int process, vector deviation, real sigma, real autocorrelation) {
  int n = rows(deviation);
  if (process == 3) {
    return 0.5 * square((deviation - append_row(0, deviation)[1:n]) / sigma) + log(sigma);
  }
  return autoregressive(deviation, rep_vector(0, n), rep_vector(sigma, n), autocorrelation);
}

// Half the variance of each of n deviations, so that exp(d - correction) has a mean of 1.
vector effect_bias_correction(int process, int n, real sigma) {
  if (process == 3) {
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
