// Length and weight at age (2.1), and the variation of length within an age.

// L = Linf (1 - exp(-k (age - t0)))
vector von_bertalanffy(vector age, real Linf, real k, real t0) {
  return Linf * (1 - exp(-k * (age - t0)));
}

// x, or 1e-10 if x is 0: close enough to take the limit of a ratio that is 0/0 there.
real off_zero(real x) {
  return x + 1e-10 * (1 - ceil(fmin(square(x), 1)));
}

// Schnute (1981): L^b runs from y1^b at age tau1 to y2^b at age tau2, in step with 1 - exp(-a (age - tau1)).
vector schnute(vector age, real y1, real y2, real tau1, real tau2, real a, real b) {
  vector[rows(age)] progress = expm1(-off_zero(a) * (age - tau1)) / expm1(-off_zero(a) * (tau2 - tau1));
  vector[rows(age)] gain = expm1(off_zero(b) * log(y2 / y1)) * progress;
  return y1 * is_positive(1 + gain) .* exp(log1p(fmax(gain, 1e-15 - 1)) / off_zero(b));
}

// The cv of length at each age, when the cv (or the sd) is linear in x from the youngest to the oldest.
vector length_cv_at_age(vector x, vector mean_length, real youngest, real oldest, int given_as_sd) {
  vector[rows(x)] cv_or_sd = fmax(youngest + (oldest - youngest) * (x - x[1]) / (x[rows(x)] - x[1]), 0);
  if (given_as_sd) {
    return cv_or_sd ./ (mean_length + 1e-30);
  }
  return cv_or_sd;
}

// w = alpha L^beta (1 + cv^2)^(beta (beta - 1) / 2): the mean of alpha L^beta over lognormal lengths (2.1).
vector mean_weight(vector mean_length, vector cv, real alpha, real beta) {
  return alpha * exp(beta * log(mean_length + tiny()) + beta * (beta - 1) / 2 * log1p(square(cv)));
}

// The length at each age that lies z standard deviations from the middle of its distribution.
vector length_quantile(vector mean_length, vector cv, int is_lognormal, real z) {
  if (is_lognormal) {
    return mean_length .* exp(z * lognormal_sigma(cv) - log1p(square(cv)) / 2);
  }
  return mean_length .* (1 + z * cv);
}
