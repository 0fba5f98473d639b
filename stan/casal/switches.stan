// Which of CASAL's and Casal2's approximations are copied. Under exact numerics every switch is 0, and every
// branch of the model whose condition starts with `casal` can be skipped by a reader.
// src/yearclass/program/approximations.py sets them.
int<lower=0, upper=1> casal_cuts_off_ogives;
int<lower=0> casal_producing_numerics;  // a code: whose logistic-producing ogive
array[n_growths] int<lower=0> casal_length_numerics;  // a code: whose normal cdf gives lengths at age
int<lower=0> casal_ageing_error_numerics;  // a code: whose normal cdf gives ageing error
int<lower=0, upper=1> casal_approximates_quantiles;
array[n_keys] real<lower=0, upper=1> casal_least_chance;  // in a key, any chance that is no larger counts as 0
vector[n_samples] casal_omitted_constant;  // of the negative log-likelihood of aged and measured fish
int<lower=0, upper=1> casal_stops_F_early;
int<lower=0, upper=1> casal_spares_tagged_fish;  // those that tagging would kill stay untagged

// The initial state
int<lower=0, upper=1> casal_separates_plus_groups;  // each reaches equilibrium as if no fish moved
int<lower=0, upper=1> casal_iterates_plus_groups;
real<lower=0, upper=1> casal_max_plus_group_survival;  // in the series from which they are iterated
int<lower=0, upper=1> casal_adds_unfished_year;  // one more, once the stock is scaled to B0
int<lower=0, upper=1> casal_starts_from_Rmean;  // the equilibrium has Rmean recruits, rather than R0
int<lower=0, upper=1> casal_recruits_one_fish;  // rather than R0, in the year that finds the SSB of given numbers
