// A random effect turns latent rows into a row for each year; see functions/effects.stan.
int n_effects;
array[n_effects] int effect_process;
array[n_effects] int effect_latent;  // a list of rows: innovations or, if centred, logs of the results
array[n_effects] int effect_sigma;  // a row
array[n_effects] int effect_persistence;  // a row
array[n_effects] int effect_level;  // a list of rows: each year's result when its deviation is 0
array[n_effects] int effect_result;  // a list of rows; any beyond the latent ones get their expectation
array[n_effects] int effect_prior_terms;  // if centred, a list of rows for the latent rows' priors; or 0
array[n_effects] int effect_multiplies;  // the result is level * exp(d), rather than level + d
array[n_effects] int effect_bias_corrected;
