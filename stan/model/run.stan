// The whole model at one point. Each part declares at its top what it gives to those after it. It changes
// nothing of theirs but the elements of `value` that it fills, and the first years of `YCS`.
// A name that no part declares is in data/, or in model/precomputed.stan.

// Every parameter and constant: value
#include sampler/coordinates.stan
#include model/values.stan

// Length and weight (2.1), selectivity (2.2) and maturity (2.3) at age, and the keys to observed classes.
// For speed, those with no estimated input come from model/precomputed.stan.
int computing_free = 1;  // the three files below then work out only those with an estimated input
matrix[n_ages, n_growths] mean_length = fixed_mean_length;
matrix[n_ages, n_growths] length_cv = fixed_length_cv;
matrix[n_ages, n_growths] weight = fixed_weight;
matrix[n_ages, n_ogives] ogive = fixed_ogive;
array[n_free_keys] matrix[max_key_rows, n_ages] key;
#include model/growth.stan
#include model/ogives.stan
#include model/keys.stan

// What the annual cycle takes from those: product, tau_M, survival, movement_rate, max_rate, YCS, steepness
#include model/rates.stan

// The population through the years (2.3 to 2.8): B0, R0, SSB, recruits, landed_catch, N_at_observation,
// and for the penalties number_tagged and share_of_target_rate
#include model/population.stan

// The observations and their expected values (2.9): observation, observation_error, predicted, expected, sigma_or_n
// An index goes from N_at_observation (N), through `predicted` (V), to `expected` (q V).
#include model/observations.stan
#include model/predictions.stan
#include model/expected_values.stan

// The objective: neg_log_likelihood, age_length_neg_log_likelihood, neg_log_prior, penalties
#include model/likelihoods.stan
#include model/age_length.stan
#include model/priors_and_penalties.stan
