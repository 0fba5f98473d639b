// The likelihoods and priors under which a nuisance q has a closed form; see functions/catchability.stan.

vector catchability_sums(int likelihood, vector observed, vector unscaled, vector sigma) {
  if (is_lognormal_family(likelihood)) {
    return lognormal_q_sums(observed, unscaled, sigma);
  } else if (likelihood == NORMAL_LIKELIHOOD()) {
    return normal_q_sums(observed, unscaled, sigma);
  }
  reject("unknown code for the likelihood of a nuisance q: ", likelihood);
}

real nuisance_catchability(int likelihood, vector sums, int prior, real prior_mean, real prior_cv) {
  real bias = likelihood == NORMAL_LOG_LIKELIHOOD() ? 0.0 : 0.5;
  real power = prior == UNIFORM_LOG_PRIOR() ? 1.0 : 0.0;
  int prior_is_flat = prior == UNIFORM_PRIOR() || prior == UNIFORM_LOG_PRIOR();  // in q, or in log q
  if (is_lognormal_family(likelihood) && prior_is_flat) {
    return lognormal_nuisance_q(sums, bias, power);
  } else if (is_lognormal_family(likelihood) && prior == LOGNORMAL_PRIOR()) {
    return lognormal_nuisance_q_with_prior(sums, bias, prior_mean, prior_cv);
  } else if (likelihood == NORMAL_LIKELIHOOD() && prior_is_flat) {
    return normal_nuisance_q(sums, power);
  }
  reject("unknown codes for the likelihood and prior of a nuisance q: ", likelihood, " and ", prior);
}
