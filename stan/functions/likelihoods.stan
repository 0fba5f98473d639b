// Negative log-likelihoods (2.9), with a term for each observation, and with the constants that CASAL keeps.
// Each is a kernel, which involves the expected values, plus a normaliser, which does not and so can often
// be computed once. The normaliser of the lognormal and normal likelihoods is log(sigma).

// Abundance indices (2.9.1)

// sigma = sqrt(log(1 + cv^2 + process_error^2)) / weight. The paper misprints this as sigma^2.
vector lognormal_index_sigma(vector cv, real process_error, data real weight) {
  return sqrt(log1p(square(cv) + square(process_error))) / weight;
}

// The cv, or the standard deviation, of a normal index, with its process error and weight.
vector normal_index_sigma(vector cv_or_sd, real process_error, data real weight) {
  return sqrt(square(cv_or_sd) + square(process_error)) / weight;
}

// log I ~ N(log(q V), sigma^2), so that the expected value, q V, is the median. The paper misprints the
// mean of log I as q V.
vector normal_log_kernel(vector observed, vector expected, vector sigma) {
  return 0.5 * square(log(observed ./ expected) ./ sigma);
}

// log I ~ N(log(q V) - sigma^2 / 2, sigma^2), so that the expected value is the mean, as in CASAL.
vector lognormal_kernel(vector observed, vector expected, vector sigma) {
  return 0.5 * square(log(observed ./ expected) ./ sigma + 0.5 * sigma);
}

// The same with heavy tails: `robustness` is added to the density's exponential.
vector robust_lognormal_kernel(vector observed, vector expected, vector sigma, data real robustness) {
  return -log(exp(-lognormal_kernel(observed, expected, sigma)) + robustness);
}

// I ~ N(q V, sigma^2)
vector normal_kernel(vector observed, vector expected, vector sigma) {
  return 0.5 * square((observed - expected) ./ sigma);
}

// I ~ N(q V, (cv q V)^2)
vector normal_cv_kernel(vector observed, vector expected, vector cv) {
  return log(expected + tiny()) + normal_kernel(observed, expected, cv .* (expected + tiny()));
}

// Proportions (2.9.2). `robustness` is a small constant that keeps a term finite where a proportion is 0.

// The effective sample size when process error is a sample size too: 1 / n_eff = 1 / n + 1 / n_process.
vector sample_size_with_process_error(vector n, real n_process) {
  return n_process * n ./ (n + n_process);
}

// P ~ multinomial(n_eff, p)
vector multinomial_kernel(vector observed, vector expected, vector n_eff, data real robustness) {
  return (-n_eff .* observed) .* log(zero_guard(expected, robustness));
}

// `is_first_class` is 1 in the first class of each sample, which takes the term of the whole sample.
vector multinomial_normaliser(vector observed, vector n_eff, data vector is_first_class) {
  return lgamma(n_eff .* observed + 1) - is_first_class .* lgamma(n_eff + 1);
}

// The multinomial less its value at a perfect fit, as Stock Synthesis has it. It has no normaliser.
vector multinomial_deviance_kernel(vector observed, vector expected, vector n_eff, data real robustness) {
  return n_eff .* (observed + robustness)
         .* log((observed + robustness + tiny()) ./ (expected + robustness + tiny()));
}

// Fournier et al. (1990): a normal with a binomial variance at `proportion`, and heavy tails.
vector robust_normal_proportions(vector residual, vector proportion, vector n_eff, vector n_classes) {
  vector[rows(residual)] variance = proportion .* (1 - proportion) + 0.1 ./ n_classes;
  return 0.5 * log(variance) - log(exp(-square(residual) .* fmin(n_eff, 1000) ./ (2 * variance)) + 0.01);
}

// n_eff P ~ binomial(n_eff, p), in each class.
vector binomial_kernel(vector observed, vector expected, vector n_eff, data real robustness) {
  return (-n_eff .* observed) .* log(zero_guard(expected, robustness))
         - (n_eff .* (1 - observed)) .* log(zero_guard(1 - expected, robustness));
}

vector binomial_normaliser(vector observed, vector n_eff) {
  return lgamma(n_eff .* observed + 1) + lgamma(n_eff .* (1 - observed) + 1) - lgamma(n_eff + 1);
}

// The normal approximation to the binomial. It has no normaliser.
vector binomial_normal_kernel(vector observed, vector expected, vector n_eff, data real robustness) {
  vector[rows(observed)] p_variance = (expected + robustness) .* (1 - expected + robustness) ./ n_eff + tiny();
  return 0.5 * (log(p_variance) + square(observed - expected) ./ p_variance);
}
