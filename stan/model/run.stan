// The whole model at one point. Each part declares at its top what it gives to those after it, and
// changes nothing of theirs but the rows of `value` that it fills, and the first years of `ycs`.

// Every number of the model: value
#include model/values.stan

// Length, weight (2.1), selectivity (2.2) and maturity (2.3) at age, and the keys to observed classes
int doing_free = 1;
matrix[n_ages, n_sizes] mean_length = fixed_length;
matrix[n_ages, n_sizes] length_cv = fixed_length_cv;
matrix[n_ages, n_sizes] weight = fixed_weight;
matrix[n_ages, n_ogives] ogive = fixed_ogive;
array[n_free_keys] matrix[most_classes + 1, n_ages] key;
#include model/curves.stan

// What the processes take from those: curve, survival, flow, ycs
#include model/rates.stan

// The population through the years (2.3 to 2.8): B0, R0, ssb, recruits, taken, snapshot
#include model/population.stan

// Expected values of the observations (2.9): expected, spread
#include model/fits.stan

// Likelihoods, priors and penalties
#include model/objective.stan
