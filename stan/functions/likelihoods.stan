// Negative log-likelihoods (2.9), cell by cell, with CASAL's constants. Those with parameters of their
// own are in flexible_likelihoods.stan.
int LOGNORMAL_LIKELIHOOD() { return 1; }
int NORMAL_LOG_LIKELIHOOD() { return 2; }
int ROBUST_LOGNORMAL_LIKELIHOOD() { return 3; }
int NORMAL_LIKELIHOOD() { return 4; }
int NORMAL_SD_LIKELIHOOD() { return 5; }
int MULTINOMIAL_LIKELIHOOD() { return 6; }
int MULTINOMIAL_DEVIANCE_LIKELIHOOD() { return 7; }
int FOURNIER_LIKELIHOOD() { return 8; }
int COLERAINE_LIKELIHOOD() { return 9; }
int BINOMIAL_LIKELIHOOD() { return 10; }
int BINOMIAL_NORMAL_LIKELIHOOD() { return 11; }
int STUDENT_T_LIKELIHOOD() { return 12; }
int DIRICHLET_MULTINOMIAL_LIKELIHOOD() { return 13; }
int LOGISTIC_NORMAL_LIKELIHOOD() { return 14; }

int is_lognormal_family(int likelihood) {
  return likelihood == LOGNORMAL_LIKELIHOOD() || likelihood == NORMAL_LOG_LIKELIHOOD()
         || likelihood == ROBUST_LOGNORMAL_LIKELIHOOD();
}

int is_normal_family(int likelihood) {
  return likelihood == NORMAL_LIKELIHOOD() || likelihood == NORMAL_SD_LIKELIHOOD();
}

int is_on_log_scale(int likelihood) {
  return is_lognormal_family(likelihood) || likelihood == STUDENT_T_LIKELIHOOD();
}

// How many variances log E lies above the mean of log O: E is the median under normal-log, as in the
// paper, and otherwise the mean, as in CASAL.
real lognormal_offset(int likelihood) {
  return likelihood == NORMAL_LOG_LIKELIHOOD() ? 0.0 : 0.5;
}

// What each likelihood takes as its spread: sigma on the log scale, a cv, an sd or a sample size.
// `weight` divides a standard deviation or multiplies a sample size. For an index (2.9.1),
//   sigma = sqrt(log(1 + cv^2 + process_error^2)) / weight
// The paper misprints this as sigma^2, and the mean of log I as q V.
vector likelihood_spread(int likelihood, data vector error, int has_process_error, real process_error,
                         data real weight) {
  if (!is_on_log_scale(likelihood) && !is_normal_family(likelihood)) {
    if (has_process_error) {
      return weight * process_error * error ./ (weight * error + process_error);
    }
    return weight * error;
  }
  vector[rows(error)] variance = square(error) + has_process_error * square(process_error);
  if (is_on_log_scale(likelihood)) {
    return sqrt(log1p(variance)) / weight;
  }
  return sqrt(variance) / weight;
}

// The terms that do not involve the expected values. `opens_sample` is 1 in the first cell of a sample.
vector likelihood_normaliser(int likelihood, data vector observed, vector spread, data vector opens_sample) {
  if (is_lognormal_family(likelihood) || is_normal_family(likelihood)) {
    return log(spread);
  } else if (likelihood == MULTINOMIAL_LIKELIHOOD()) {
    return lgamma(spread .* observed + 1) - opens_sample .* lgamma(spread + 1);
  } else if (likelihood == BINOMIAL_LIKELIHOOD()) {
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
  if (is_lognormal_family(likelihood)) {  // log I ~ N(log(q V), sigma^2) (2.9.1)
    vector[rows(observed)] fit = expected;
    if (likelihood == LOGNORMAL_LIKELIHOOD() && robustness > 0) {
      fit = zero_guard(expected, robustness);
    }
    vector[rows(observed)] z = log(observed ./ fit) ./ spread + lognormal_offset(likelihood) * spread;
    if (likelihood == ROBUST_LOGNORMAL_LIKELIHOOD() && robustness > 0) {
      return -log(exp(-0.5 * square(z)) + robustness);
    }
    return 0.5 * square(z);
  } else if (likelihood == NORMAL_LIKELIHOOD()) {
    return log(expected + tiny()) + 0.5 * square((observed - expected) ./ (spread .* (expected + tiny())));
  } else if (likelihood == NORMAL_SD_LIKELIHOOD()) {
    return 0.5 * square((observed - expected) ./ spread);
  } else if (likelihood == MULTINOMIAL_LIKELIHOOD()) {  // P ~ M(n, p) (2.9.2)
    return (-spread .* observed) .* log(zero_guard(expected, robustness));
  } else if (likelihood == MULTINOMIAL_DEVIANCE_LIKELIHOOD()) {
    return spread .* (observed + robustness)
           .* log((observed + robustness + tiny()) ./ (expected + robustness + tiny()));
  } else if (likelihood == FOURNIER_LIKELIHOOD()) {
    return robust_normal_proportions(observed - expected, expected, spread, n_classes);
  } else if (likelihood == COLERAINE_LIKELIHOOD()) {
    return robust_normal_proportions(observed - expected, observed, spread, n_classes);
  } else if (likelihood == BINOMIAL_LIKELIHOOD()) {
    return (-spread .* observed) .* log(zero_guard(expected, robustness))
           - (spread .* (1 - observed)) .* log(zero_guard(1 - expected, robustness));
  }
  // BINOMIAL_NORMAL_LIKELIHOOD
  vector[rows(observed)] variance = (expected + robustness) .* (1 - expected + robustness) ./ spread + tiny();
  return 0.5 * (log(variance) + square(observed - expected) ./ variance);
}

// What CASAL leaves out of a normalised density. Pointwise log-likelihoods need it to be compared.
vector likelihood_omitted_constant(int likelihood, data vector observed) {
  if (is_lognormal_family(likelihood)) {
    return log(observed) + 0.5 * log(2 * pi());
  }
  int is_normal = is_normal_family(likelihood) || likelihood == BINOMIAL_NORMAL_LIKELIHOOD();
  return rep_vector(is_normal ? 0.5 * log(2 * pi()) : 0.0, rows(observed));
}
