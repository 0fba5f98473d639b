// Year class strengths that are random effects, and parameters that deviate or walk from year to year.
vector[effect_width] last_innovation;
for (i in 1:n_effects) {
  int n = n_listed(effect_latent[i]);
  int n_results = n_listed(effect_level[i]);
  real sigma = value[effect_sigma[i]];
  real persistence = value[effect_persistence[i]];
  vector[n] latent = picked(value, effect_latent[i]);
  vector[n_results] level = picked(value, effect_level[i]);
  if (effect_age_correlation[i] > 0) {
    latent = correlated_innovations(latent, last_innovation[1:n], value[effect_age_correlation[i]]);
  }
  if (i < n_effects && effect_age_correlation[min(i + 1, n_effects)] > 0) {
    last_innovation[1:n] = latent;
  }

  int sigma_varies = n_listed(effect_sigma_multiplier[i]) > 0;
  vector[n] factor = rep_vector(1, n);
  if (sigma_varies) {
    factor = picked(fixed_value, effect_sigma_multiplier[i]);
  }
  vector[n] whole_correction = rep_vector(0, n);
  vector[n] correction = whole_correction;
  if (n_listed(effect_corrected_share[i]) > 0) {
    whole_correction = effect_bias_correction(effect_process[i], n, sigma);
    if (sigma_varies) {
      whole_correction = scaled_by_year(effect_process[i], whole_correction, square(factor));
    }
    correction = picked(fixed_value, effect_corrected_share[i]) .* whole_correction;
  }

  vector[n] deviation;
  if (effect_is_centred[i]) {
    deviation = latent - log(level[1:n]) + correction;
    vector[n] unscaled = deviation;
    if (sigma_varies) {
      unscaled = scaled_by_year(effect_process[i], deviation, 1 ./ factor);
    }
    value[effect_first_prior_term[i]:effect_last_prior_term[i]]
        = effect_terms(effect_process[i], unscaled, sigma, persistence) + log(factor);
  } else {
    deviation = effect_deviations(effect_process[i], latent, sigma, persistence);
    if (sigma_varies) {
      deviation = scaled_by_year(effect_process[i], deviation, factor);
    }
  }

  vector[n_results] change;
  change[1:n] = deviation - correction;
  if (n_results > n) {
    change[(n + 1):n_results] = effect_afterwards(n_results - n, deviation[n], whole_correction[n], persistence);
  }
  if (effect_multiplies[i]) {
    value[effect_first_result[i]:effect_last_result[i]] = level .* exp(change);
  } else {
    value[effect_first_result[i]:effect_last_result[i]] = level + change;
  }
}
