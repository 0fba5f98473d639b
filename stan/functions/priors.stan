// Negative log prior densities, element by element, without their constants (as CASAL has them).

// log x is uniform.
vector uniform_log_prior(vector x) {
  return log(x);
}

vector normal_prior(vector x, vector mu, vector sigma) {
  return 0.5 * square((x - mu) ./ sigma);
}

// log x is normal, with mean mu and standard deviation sigma.
vector normal_log_prior(vector x, vector mu, vector sigma) {
  vector[rows(x)] log_x = log(x);
  return log_x + normal_prior(log_x, mu, sigma);
}

// x is lognormal, with mean mu and the given cv.
vector lognormal_prior(vector x, vector mu, vector cv) {
  return normal_log_prior(x, log(mu) - log1p(square(cv)) / 2, lognormal_sigma(cv));
}

// x has a beta distribution on (low, high), with mean mu and standard deviation sigma.
vector beta_prior(vector x, vector mu, vector sigma, vector low, vector high) {
  vector[rows(x)] location = (mu - low) ./ (high - low);
  vector[rows(x)] precision = (mu - low) .* (high - mu) ./ square(sigma) - 1;
  return (1 - precision .* location) .* log(x - low) + (1 - precision .* (1 - location)) .* log(high - x);
}

vector student_t_prior(vector x, vector mu, vector scale, vector degrees_of_freedom) {
  return (degrees_of_freedom + 1) / 2 .* log1p(square((x - mu) ./ scale) ./ degrees_of_freedom);
}

// x is a stationary AR(1) series, with marginal mean mu and standard deviation sigma.
vector autoregressive_prior(vector x, vector mu, vector sigma, real autocorrelation) {
  int n = rows(x);
  vector[n] deviation = (x - mu) ./ sigma;
  vector[n] innovation_sd = append_row(1, rep_vector(sqrt(1 - square(autocorrelation)), n - 1));
  vector[n] innovation = deviation - autocorrelation * lag_by_one(deviation);
  return 0.5 * square(innovation ./ innovation_sd) + log(sigma .* innovation_sd);
}
