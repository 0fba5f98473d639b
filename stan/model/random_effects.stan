// Year class strengths that are random effects, and survival and parameters that deviate or walk from year to
// year. A projection draws them onward here too, from innovations that it is given.
vector[effect_width] innovation_at_age_below;
for (i in 1:n_effects) {
  int process = effect_process[i];
  int n = list_length(effect_latent_index[i]);
  int n_results = list_length(effect_level_index[i]);
  real sigma = value[effect_sigma_index[i]];
  real persistence = value[effect_persistence_index[i]];
  vector[n] latent = subset(value, effect_latent_index[i]);
  vector[n_results] level = subset(value, effect_level_index[i]);

  if (effect_age_correlation_index[i] > 0) {
    real age_correlation = value[effect_age_correlation_index[i]];
    latent = correlated_innovations(latent, innovation_at_age_below[1:n], age_correlation);
  }
  if (i < n_effects && effect_age_correlation_index[min(i + 1, n_effects)] > 0) {
    innovation_at_age_below[1:n] = latent;
  }

  int sigma_varies = list_length(effect_sigma_multiplier_index[i]) > 0;
  vector[n] sigma_multiplier = rep_vector(1, n);
  if (sigma_varies) {
    sigma_multiplier = subset(fixed_value, effect_sigma_multiplier_index[i]);
  }

  // The lognormal bias correction, of which the bias ramp applies a share in each year
  vector[n] full_correction = rep_vector(0, n);
  vector[n] correction = rep_vector(0, n);
  if (list_length(effect_bias_ramp_index[i]) > 0) {
    full_correction = effect_bias_correction(process, n, sigma);
    if (sigma_varies) {
      full_correction = scale_deviations(process, full_correction, square(sigma_multiplier));
    }
    correction = subset(fixed_value, effect_bias_ramp_index[i]) .* full_correction;
  }

  vector[n] deviation;
  if (effect_is_centred[i]) {
    deviation = latent - log(level[1:n]) + correction;
    vector[n] unscaled = deviation;
    if (sigma_varies) {
      unscaled = scale_deviations(process, deviation, 1 ./ sigma_multiplier);
    }
    value[effect_first_prior_index[i]:effect_last_prior_index[i]]
        = effect_terms(process, unscaled, sigma, persistence) + log(sigma_multiplier);
  } else {
    deviation = effect_deviations(process, latent, sigma, persistence);
    if (effect_known_result_index[i] > 0) {  // the first year's, which has no innovation
      real known_result = value[effect_known_result_index[i]];
      real known_change = known_result - level[1];
      if (effect_multiplies[i]) {
        known_change = log((known_result + tiny()) / (level[1] + tiny()));
      }
      deviation += persisting_shares(n, persistence) * ((known_change + correction[1]) / sigma_multiplier[1]);
    }
    if (sigma_varies) {
      deviation = scale_deviations(process, deviation, sigma_multiplier);
    }
  }

  vector[n_results] change;
  change[1:n] = deviation - correction;
  if (n_results > n) {
    change[(n + 1):n_results] = forecast_deviations(n_results - n, deviation[n], full_correction[n], persistence);
  }
  if (effect_multiplies[i]) {
    value[effect_first_result_index[i]:effect_last_result_index[i]] = level .* exp(change);
  } else {
    value[effect_first_result_index[i]:effect_last_result_index[i]] = level + change;
  }
}
