// Likelihoods that have parameters of their own, as whole negative log densities. `ends` is the position
// of each sample's last class, which also takes the terms of the whole sample.

// log(observed / expected) / sigma has Student's t distribution, so the expected value is the median.
vector student_t_terms(vector observed, vector expected, vector sigma, real degrees_of_freedom) {
  real nu = degrees_of_freedom;
  vector[rows(observed)] z = log(observed ./ expected) ./ sigma;
  return (nu + 1) / 2 * log1p(square(z) / nu) + log(sigma .* observed)
         + (lgamma(nu / 2) - lgamma((nu + 1) / 2) + 0.5 * log(nu * pi()));
}

// Counts n * observed are multinomial, with chances that are Dirichlet(theta * n * expected). This is
// the linear form of Thorson et al. (2017).
vector dirichlet_multinomial_terms(vector observed, vector expected, data vector n, real theta,
                                   array[] int ends) {
  vector[rows(observed)] alpha = theta * (n .* expected);
  vector[rows(observed)] terms = lgamma(n .* observed + 1) + lgamma(alpha) - lgamma(n .* observed + alpha);
  terms[ends] = terms[ends] + lgamma((1 + theta) * n[ends]) - lgamma(theta * n[ends]) - lgamma(n[ends] + 1);
  return terms;
}

// Its effective sample size.
vector dirichlet_multinomial_n_eff(vector n, real theta) {
  return (1 + theta * n) / (1 + theta);
}

// The sum of x within each sample.
vector sample_sums(vector x, array[] int ends) {
  vector[size(ends)] running = cumulative_sum(x)[ends];
  return running - lag_by_one(running);
}

// Observed proportions are expected * exp(x), scaled to sum to 1 (Francis 2014). x is normal with
// standard deviation sigma, and AR(1) along the classes: a class lies `gap` classes after the one before
// it, or is independent of it if `gap` is 0. The scaling hides the mean of x, which is integrated out.
vector logistic_normal_terms(vector observed, vector expected, vector sigma, real correlation,
                             data vector gap, array[] int ends) {
  int n = rows(observed);
  vector[n] residual = log(observed) - log(expected);
  vector[n] rho = fmin(gap, 1) .* exp(gap * log(correlation + tiny()));
  vector[n] innovation_sd = sigma .* sqrt(1 - square(rho));
  vector[n] innovation = (residual - rho .* lag_by_one(residual)) ./ innovation_sd;
  vector[n] of_mean = (1 - rho) ./ innovation_sd;  // the innovations that adding 1 to all of x gives
  vector[size(ends)] precision = sample_sums(square(of_mean), ends);
  vector[n] terms = 0.5 * square(innovation) + log(innovation_sd) + log(sqrt(2 * pi()) * observed);
  terms[ends] = terms[ends] + 0.5 * (log(precision / (2 * pi()))
                                     - square(sample_sums(innovation .* of_mean, ends)) ./ precision);
  return terms;
}

// Its sigma in each year, which is larger in years with smaller samples.
vector logistic_normal_sigma(vector n, real sigma) {
  return sigma * sqrt(mean(n) ./ n);
}
