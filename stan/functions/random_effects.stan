// Random effects: a deviation for each year, built from independent standard normal innovations.

// A stationary AR(1) series with standard deviation sigma.
vector autoregressive_deviations(vector innovation, real sigma, real autocorrelation) {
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

// The share of a deviation that is left in its own year and in each of the n - 1 after it. `persistence` is
// the share that the next year keeps: 0, the autocorrelation, or 1 for a random walk.
vector persisting_shares(int n, real persistence) {
  vector[n] kept = rep_vector(1, n);
  for (i in 2:n) {
    kept[i] = persistence * kept[i - 1];
  }
  return kept;
}

// The log of the expected exp(deviation - bias correction) in each of the n years after the last deviation.
vector forecast_deviations(int n, real deviation, real bias_correction, real persistence) {
  vector[n] kept = persistence * persisting_shares(n, persistence);
  return kept * deviation - square(kept) * bias_correction;
}
