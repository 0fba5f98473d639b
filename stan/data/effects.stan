// A random effect turns latent rows into a row for each year; see functions/effects.stan.
int n_effects;
int effect_width;
array[n_effects] int effect_process;
array[n_effects, effect_width] int effect_latent;  // rows: innovations or, if centred, logs of the results
array[n_effects] int effect_sigma;  // a row
array[n_effects] int effect_persistence;  // a row
array[n_effects, effect_width] int effect_level;  // rows: each year's result when its deviation is 0
array[n_effects] int effect_first_result;  // rows; any beyond the latent ones get their expectation
array[n_effects] int effect_last_result;
array[n_effects] int effect_is_centred;
array[n_effects] int effect_first_prior_term;  // if centred, the rows that hold the latent rows' priors
array[n_effects] int effect_last_prior_term;
array[n_effects] int effect_multiplies;  // the result is level * exp(d), rather than level + d
array[n_effects, effect_width] int effect_sigma_multiplier;  // fixed rows, if sigma differs by year
array[n_effects, effect_width] int effect_corrected_share;  // fixed rows, if its bias is corrected
array[n_effects] int effect_age_correlation;  // a row, if the effect before it is that of the age below; or 0
