// Negative log prior densities, element by element, without their constants (as CASAL has them).
int UNIFORM_PRIOR() { return 1; }
int UNIFORM_LOG_PRIOR() { return 2; }
int NORMAL_PRIOR() { return 3; }
int LOGNORMAL_PRIOR() { return 4; }
int NORMAL_LOG_PRIOR() { return 5; }
int BETA_PRIOR() { return 6; }
int NORMAL_AR_PRIOR() { return 7; }
int NORMAL_LOG_AR_PRIOR() { return 8; }
int RANDOM_EFFECT_PRIOR() { return 9; }
int STUDENT_T_PRIOR() { return 10; }

// The standard deviation of log x when x is lognormal with this cv.
vector lognormal_sigma(vector cv) {
  return sqrt(log1p(square(cv)));
}

// A stationary AR(1) series with marginal mean `centre` and standard deviation `sd_marginal`.
vector autoregressive(vector x, vector centre, vector sd_marginal, real autocorrelation) {
  int n = rows(x);
  vector[n] deviation = (x - centre) ./ sd_marginal;
  vector[n] shrinkage = append_row(1, rep_vector(sqrt(1 - square(autocorrelation)), n - 1));
  vector[n] innovation = deviation - autocorrelation * append_row(0, deviation)[1:n];
  return 0.5 * square(innovation ./ shrinkage) + log(sd_marginal .* shrinkage);
}

// A beta distribution on (low, high) with the given mean and standard deviation.
vector scaled_beta(vector x, vector centre, vector spread, vector low, vector high) {
  vector[rows(x)] location = (centre - low) ./ (high - low);
  vector[rows(x)] precision = (centre - low) .* (high - centre) ./ square(spread) - 1;
  return (1 - precision .* location) .* log(x - low) + (1 - precision .* (1 - location)) .* log(high - x);
}

// `spread` is the cv of a lognormal, the scale of Student's t, and otherwise the sd.
vector prior_terms(int type, vector x, vector centre, vector spread, vector low, vector high,
                   real autocorrelation) {
  if (type == UNIFORM_PRIOR()) {
    return rep_vector(0, rows(x));
  } else if (type == UNIFORM_LOG_PRIOR()) {
    return log(x);
  } else if (type == NORMAL_PRIOR()) {
    return 0.5 * square((x - centre) ./ spread);
  } else if (type == LOGNORMAL_PRIOR()) {  // with mean `centre`
    vector[rows(x)] log_x = log(x);
    return log_x + 0.5 * square((log_x - (log(centre) - log1p(square(spread)) / 2)) ./ lognormal_sigma(spread));
  } else if (type == NORMAL_LOG_PRIOR()) {
    return log(x) + 0.5 * square((log(x) - centre) ./ spread);
  } else if (type == BETA_PRIOR()) {
    return scaled_beta(x, centre, spread, low, high);
  } else if (type == NORMAL_AR_PRIOR()) {
    return autoregressive(x, centre, spread, autocorrelation);
  } else if (type == NORMAL_LOG_AR_PRIOR()) {
    return log(x) + autoregressive(log(x), centre, spread, autocorrelation);
  } else if (type == STUDENT_T_PRIOR()) {  // `low` is the degrees of freedom
    return (low + 1) / 2 .* log1p(square((x - centre) ./ spread) ./ low);
  }
  return x;  // RANDOM_EFFECT_PRIOR: model/effects.stan, or transformations.stan, has worked out the terms
}
