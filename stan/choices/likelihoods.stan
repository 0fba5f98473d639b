// The likelihood of a series. Its precision is `sigma_or_n`: a sigma on the log scale, a cv or a standard
// deviation for an index, and an effective sample size for proportions.
int LOGNORMAL_LIKELIHOOD() { return 1; }  // q V is the mean of the index, as in CASAL
int NORMAL_LOG_LIKELIHOOD() { return 2; }  // q V is its median, as in the paper (2.9.1)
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

// `error` is the data's own cv, standard deviation or sample size. `weight` divides a standard deviation,
// or multiplies a sample size.
vector likelihood_sigma_or_n(int likelihood, vector error, int has_process_error, real process_error,
                             data real weight) {
  if (is_on_log_scale(likelihood)) {
    return lognormal_index_sigma(error, has_process_error ? process_error : 0.0, weight);
  } else if (is_normal_family(likelihood)) {
    return normal_index_sigma(error, has_process_error ? process_error : 0.0, weight);
  } else if (has_process_error) {
    return sample_size_with_process_error(weight * error, process_error);
  }
  return weight * error;
}

// The terms that involve the expected values. `n_classes` is the number of classes in each one's sample.
vector likelihood_kernel(int likelihood, vector observed, vector expected, vector sigma_or_n,
                         data real robustness, data vector n_classes) {
  if (likelihood == LOGNORMAL_LIKELIHOOD() && robustness > 0) {
    return lognormal_kernel(observed, zero_guard(expected, robustness), sigma_or_n);
  } else if (likelihood == ROBUST_LOGNORMAL_LIKELIHOOD() && robustness > 0) {
    return robust_lognormal_kernel(observed, expected, sigma_or_n, robustness);
  } else if (likelihood == LOGNORMAL_LIKELIHOOD() || likelihood == ROBUST_LOGNORMAL_LIKELIHOOD()) {
    return lognormal_kernel(observed, expected, sigma_or_n);
  } else if (likelihood == NORMAL_LOG_LIKELIHOOD()) {
    return normal_log_kernel(observed, expected, sigma_or_n);
  } else if (likelihood == NORMAL_LIKELIHOOD()) {
    return normal_cv_kernel(observed, expected, sigma_or_n);
  } else if (likelihood == NORMAL_SD_LIKELIHOOD()) {
    return normal_kernel(observed, expected, sigma_or_n);
  } else if (likelihood == MULTINOMIAL_LIKELIHOOD()) {
    return multinomial_kernel(observed, expected, sigma_or_n, robustness);
  } else if (likelihood == MULTINOMIAL_DEVIANCE_LIKELIHOOD()) {
    return multinomial_deviance_kernel(observed, expected, sigma_or_n, robustness);
  } else if (likelihood == FOURNIER_LIKELIHOOD()) {
    return robust_normal_proportions(observed - expected, expected, sigma_or_n, n_classes);
  } else if (likelihood == COLERAINE_LIKELIHOOD()) {
    return robust_normal_proportions(observed - expected, observed, sigma_or_n, n_classes);
  } else if (likelihood == BINOMIAL_LIKELIHOOD()) {
    return binomial_kernel(observed, expected, sigma_or_n, robustness);
  } else if (likelihood == BINOMIAL_NORMAL_LIKELIHOOD()) {
    return binomial_normal_kernel(observed, expected, sigma_or_n, robustness);
  }
  reject("unknown code for a likelihood: ", likelihood);
}

// The terms that do not involve the expected values. Many likelihoods have none.
vector likelihood_normaliser(int likelihood, vector observed, vector sigma_or_n, data vector is_first_class) {
  if (is_lognormal_family(likelihood) || is_normal_family(likelihood)) {
    return log(sigma_or_n);
  } else if (likelihood == MULTINOMIAL_LIKELIHOOD()) {
    return multinomial_normaliser(observed, sigma_or_n, is_first_class);
  } else if (likelihood == BINOMIAL_LIKELIHOOD()) {
    return binomial_normaliser(observed, sigma_or_n);
  }
  return rep_vector(0, rows(observed));
}

// What those two leave out of a normalised density. Pointwise log-likelihoods need it to be compared.
vector likelihood_omitted_constant(int likelihood, vector observed) {
  if (is_lognormal_family(likelihood)) {
    return log(observed) + 0.5 * log(2 * pi());
  } else if (is_normal_family(likelihood) || likelihood == BINOMIAL_NORMAL_LIKELIHOOD()) {
    return rep_vector(0.5 * log(2 * pi()), rows(observed));
  }
  return rep_vector(0, rows(observed));
}

// Likelihoods with parameters of their own, p

// The sigma, or the effective sample size, once p has acted on that of likelihood_sigma_or_n.
vector sigma_or_n_with_parameters(int likelihood, vector sigma_or_n, vector p) {
  if (likelihood == DIRICHLET_MULTINOMIAL_LIKELIHOOD()) {
    return dirichlet_multinomial_n_eff(sigma_or_n, p[1]);
  } else if (likelihood == LOGISTIC_NORMAL_LIKELIHOOD()) {
    return logistic_normal_sigma(sigma_or_n, p[1]);
  }
  return sigma_or_n;
}

// The whole negative log density. `counted` lists the classes that count, and `gap` and `ends` refer to those.
vector likelihood_with_parameters(int likelihood, vector observed, vector expected, vector sigma_or_n,
                                  vector p, data vector sample_size, data real robustness, array[] int counted,
                                  data vector gap, array[] int ends) {
  if (likelihood == STUDENT_T_LIKELIHOOD()) {
    return student_t_terms(observed, expected, sigma_or_n, p[1]);
  } else if (likelihood == DIRICHLET_MULTINOMIAL_LIKELIHOOD()) {
    return dirichlet_multinomial_terms(observed, zero_guard(expected, robustness), sample_size, p[1], ends);
  } else if (likelihood == LOGISTIC_NORMAL_LIKELIHOOD()) {
    vector[rows(observed)] terms = rep_vector(0, rows(observed));
    terms[counted] = logistic_normal_terms(observed[counted], zero_guard(expected[counted], robustness),
                                           logistic_normal_sigma(sigma_or_n, p[1])[counted], p[2], gap, ends);
    return terms;
  }
  reject("unknown code for a likelihood with parameters: ", likelihood);
}
