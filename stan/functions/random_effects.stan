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

// The log of the expected exp(deviation - bias correction) in each of the n years after the last deviation.
// `persistence` is the share of a deviation that the next year keeps: 0, the autocorrelation, or 1.
vector forecast_deviations(int n, real deviation, real bias_correction, real persistence) {
  vector[n] kept = rep_vector(persistence, n);
  for (i in 2:n) {
    kept[i] = persistence * kept[i - 1];
  }
  return kept * deviation - square(kept) * bias_correction;
}
