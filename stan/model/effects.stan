// Year class strengths that are random effects, and parameters that follow a random walk.
for (i in 1:n_effects) {
  int n = n_listed(effect_latent[i]);
  int n_results = n_listed(effect_level[i]);
  real sigma = value[effect_sigma[i]];
  real persistence = value[effect_persistence[i]];
  vector[n] latent = picked(value, effect_latent[i]);
  vector[n_results] level = picked(value, effect_level[i]);
  vector[n] correction = rep_vector(0, n);
  if (effect_bias_corrected[i]) {
    correction = effect_bias_correction(effect_process[i], n, sigma);
  }

  vector[n] deviation;
  if (effect_is_centred[i]) {
    deviation = latent - log(level[1:n]) + correction;
    value[effect_first_prior_term[i]:effect_last_prior_term[i]]
        = effect_terms(effect_process[i], deviation, sigma, persistence);
  } else {
    deviation = effect_deviations(effect_process[i], latent, sigma, persistence);
  }

  vector[n_results] change;
  change[1:n] = deviation - correction;
  if (n_results > n) {
    change[(n + 1):n_results] = effect_afterwards(n_results - n, deviation[n], correction[n], persistence);
  }
  if (effect_multiplies[i]) {
    value[effect_first_result[i]:effect_last_result[i]] = level .* exp(change);
  } else {
    value[effect_first_result[i]:effect_last_result[i]] = level + change;
  }
}
