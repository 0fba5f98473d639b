// Likelihoods with parameters of their own, p, as whole negative log densities.
// `ends` is the position of each sample's last cell, which also takes the terms of the whole sample.

// log(observed / expected) / sigma has Student's t distribution, so the expected value is the median.
vector student_t_terms(data vector observed, vector expected, vector sigma, real freedom) {
  vector[rows(observed)] z = log(observed ./ expected) ./ sigma;
  return (freedom + 1) / 2 * log1p(square(z) / freedom) + log(sigma .* observed)
         + (lgamma(freedom / 2) - lgamma((freedom + 1) / 2) + 0.5 * log(freedom * pi()));
}

// Counts n * observed are multinomial, with chances that are Dirichlet(theta * n * expected). This is
// the linear form of Thorson et al. (2017).
vector dirichlet_multinomial_terms(data vector observed, vector expected, data vector n, real theta,
                                   array[] int ends) {
  vector[rows(observed)] alpha = theta * (n .* expected);
  vector[rows(observed)] terms = lgamma(n .* observed + 1) + lgamma(alpha) - lgamma(n .* observed + alpha);
  terms[ends] = terms[ends] + lgamma((1 + theta) * n[ends]) - lgamma(theta * n[ends]) - lgamma(n[ends] + 1);
  return terms;
}

// The sum of x within each sample.
vector sample_sums(vector x, array[] int ends) {
  vector[size(ends)] running = cumulative_sum(x)[ends];
  return running - append_row(0, running)[1:size(ends)];
}

// Observed proportions are expected * exp(x), scaled to sum to 1 (Francis 2014). x is normal with
// standard deviation sigma, and AR(1) along the classes: a cell lies `gap` classes after the one before
// it, or is independent of it if `gap` is 0. The scaling hides the mean of x, which is integrated out.
vector logistic_normal_terms(data vector observed, vector expected, vector sigma, real correlation,
                             data vector gap, array[] int ends) {
  int n = rows(observed);
  vector[n] residual = log(observed) - log(expected);
  vector[n] link = fmin(gap, 1) .* exp(gap * log(correlation + tiny()));
  vector[n] innovation_sd = sigma .* sqrt(1 - square(link));
  vector[n] innovation = (residual - link .* append_row(0, residual)[1:n]) ./ innovation_sd;
  vector[n] of_mean = (1 - link) ./ innovation_sd;  // the innovations that adding 1 to all of x gives
  vector[size(ends)] precision = sample_sums(square(of_mean), ends);
  vector[n] terms = 0.5 * square(innovation) + log(innovation_sd) + log(sqrt(2 * pi()) * observed);
  terms[ends] = terms[ends] + 0.5 * (log(precision / (2 * pi()))
                                     - square(sample_sums(innovation .* of_mean, ends)) ./ precision);
  return terms;
}

// The spread once p has acted on that of likelihood_spread: an effective sample size for the
// Dirichlet-multinomial, and for the logistic-normal a sigma that is larger in years with fewer samples.
vector flexible_spread(int likelihood, vector spread, vector p) {
  if (likelihood == DIRICHLET_MULTINOMIAL_LIKELIHOOD()) {
    return (1 + p[1] * spread) / (1 + p[1]);
  } else if (likelihood == LOGISTIC_NORMAL_LIKELIHOOD()) {
    return p[1] * sqrt(mean(spread) ./ spread);
  }
  return spread;
}

// `kept` lists the cells that count, and `gap` and `ends` refer to those.
vector flexible_terms(int likelihood, data vector observed, vector expected, vector spread, vector p,
                      data vector sample_size, data real robustness, array[] int kept, data vector gap,
                      array[] int ends) {
  if (likelihood == STUDENT_T_LIKELIHOOD()) {
    return student_t_terms(observed, expected, spread, p[1]);
  } else if (likelihood == DIRICHLET_MULTINOMIAL_LIKELIHOOD()) {
    return dirichlet_multinomial_terms(observed, zero_guard(expected, robustness), sample_size, p[1], ends);
  }
  vector[rows(observed)] terms = rep_vector(0, rows(observed));
  terms[kept] = logistic_normal_terms(observed[kept], zero_guard(expected[kept], robustness),
                                      flexible_spread(likelihood, spread, p)[kept], p[2], gap, ends);
  return terms;
}
