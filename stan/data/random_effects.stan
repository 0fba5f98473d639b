// A random effect turns latent values into a result for each year; see model/random_effects.stan.
int<lower=0> n_effects;
int<lower=2> effect_width;
array[n_effects] int<lower=1> effect_process;  // a code
array[n_effects, effect_width] int<lower=0> effect_latent_index;  // innovations or, if centred, log results
array[n_effects] int<lower=1, upper=n_values> effect_sigma_index;
array[n_effects] int<lower=1, upper=n_values> effect_persistence_index;  // 0, the autocorrelation, or 1
array[n_effects, effect_width] int<lower=0> effect_level_index;  // each year's result at a deviation of 0
array[n_effects] int<lower=0, upper=1> effect_multiplies;  // level * exp(deviation), not level + deviation
array[n_effects, effect_width] int<lower=0> effect_sigma_multiplier_index;  // if sigma differs by year
array[n_effects, effect_width] int<lower=0> effect_bias_ramp_index;  // the share of the bias that is corrected

// Results beyond the last latent value get their expectation.
array[n_effects] int<lower=1, upper=n_values> effect_first_result_index;
array[n_effects] int<lower=1, upper=n_values> effect_last_result_index;

// A centred effect works out the priors of its own latent values.
array[n_effects] int<lower=0, upper=1> effect_is_centred;
array[n_effects] int<lower=0, upper=n_values> effect_first_prior_index;
array[n_effects] int<lower=0, upper=n_values> effect_last_prior_index;

// The correlation with the effect before it, if that is of the age below; otherwise 0.
array[n_effects] int<lower=0, upper=n_values> effect_age_correlation_index;

// An effect that carries another into the future starts from that one's last result; otherwise this is 0.
array[n_effects] int<lower=0, upper=n_values> effect_known_result_index;
