// Negative log-likelihoods, cell by cell, with CASAL's constants. They are numbered as in
// model/observations.py:
//   1 lognormal   2 normal-log   3 robust-lognormal   4 normal   5 normal-sd
//   6 multinomial   7 multinomial-deviance   8 fournier   9 coleraine   10 binomial   11 binomial-normal
// Those from 12 on have parameters of their own, and are in flexible_likelihoods.stan.

// What each likelihood takes as its spread: sigma on the log scale, a cv, an sd or a sample size.
// `weight` divides a standard deviation (Webber et al. 2021, 2.9.1) or multiplies a sample size.
vector likelihood_spread(int likelihood, data vector error, int has_process_error, real process_error,
                         data real weight) {
  int on_log_scale = likelihood <= 3 || likelihood == 12;
  if (likelihood >= 6 && !on_log_scale) {
    if (has_process_error) {
      return weight * process_error * error ./ (weight * error + process_error);
    }
    return weight * error;
  }
  vector[rows(error)] variance = square(error) + has_process_error * square(process_error);
  if (on_log_scale) {
    return sqrt(log1p(variance)) / weight;
  }
  return sqrt(variance) / weight;
}

// The terms that do not involve the expected values. `opens_sample` is 1 in the first cell of a sample.
vector likelihood_normaliser(int likelihood, data vector observed, vector spread, data vector opens_sample) {
  if (likelihood <= 5) {
    return log(spread);
  } else if (likelihood == 6) {
    return lgamma(spread .* observed + 1) - opens_sample .* lgamma(spread + 1);
  } else if (likelihood == 10) {
    return lgamma(spread .* observed + 1) + lgamma(spread .* (1 - observed) + 1) - lgamma(spread + 1);
  }
  return rep_vector(0, rows(observed));
}

// Fournier et al. (1990): a normal with a binomial variance at `proportion`, and heavy tails.
vector robust_normal_proportions(vector residual, vector proportion, vector sample_size, vector n_classes) {
  vector[rows(residual)] variance = proportion .* (1 - proportion) + 0.1 ./ n_classes;
  return 0.5 * log(variance) - log(exp(-square(residual) .* fmin(sample_size, 1000) ./ (2 * variance)) + 0.01);
}

// The terms that involve the expected values. `n_classes` is the number of cells in each cell's sample.
vector likelihood_kernel(int likelihood, data vector observed, vector expected, vector spread,
                         data real robustness, data vector n_classes) {
  if (likelihood <= 3) {
    // Under normal-log the expected value is the median; under the other two it is the mean.
    vector[rows(observed)] z = log(observed ./ expected) ./ spread + (likelihood == 2 ? 0.0 : 0.5) * spread;
    if (likelihood == 3 && robustness > 0) {
      return -log(exp(-0.5 * square(z)) + robustness);
    }
    return 0.5 * square(z);
  } else if (likelihood == 4) {
    return log(expected + tiny()) + 0.5 * square((observed - expected) ./ (spread .* (expected + tiny())));
  } else if (likelihood == 5) {
    return 0.5 * square((observed - expected) ./ spread);
  } else if (likelihood == 6) {
    return (-spread .* observed) .* log(zero_guard(expected, robustness));
  } else if (likelihood == 7) {
    return spread .* (observed + robustness)
           .* log((observed + robustness + tiny()) ./ (expected + robustness + tiny()));
  } else if (likelihood == 8) {
    return robust_normal_proportions(observed - expected, expected, spread, n_classes);
  } else if (likelihood == 9) {
    return robust_normal_proportions(observed - expected, observed, spread, n_classes);
  } else if (likelihood == 10) {
    return (-spread .* observed) .* log(zero_guard(expected, robustness))
           - (spread .* (1 - observed)) .* log(zero_guard(1 - expected, robustness));
  }
  vector[rows(observed)] variance = (expected + robustness) .* (1 - expected + robustness) ./ spread + tiny();
  return 0.5 * (log(variance) + square(observed - expected) ./ variance);
}

// What CASAL leaves out of a normalised density. Pointwise log-likelihoods need it to be compared.
vector likelihood_omitted_constant(int likelihood, data vector observed) {
  if (likelihood <= 3) {
    return log(observed) + 0.5 * log(2 * pi());
  }
  return rep_vector(likelihood <= 5 || likelihood == 11 ? 0.5 * log(2 * pi()) : 0.0, rows(observed));
}
