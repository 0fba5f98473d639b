// The parameters that have priors. choices/priors.stan says what the four settings mean.
int<lower=0> n_priors;
array[n_priors] int<lower=1, upper=n_values> prior_parameter_index;
vector[n_priors] prior_centre;
vector<lower=0>[n_priors] prior_spread;
vector[n_priors] prior_low;
vector[n_priors] prior_high;

// A prior group is a range of those that share a type.
int<lower=0, upper=n_priors> n_prior_groups;
array[n_prior_groups] int<lower=1> prior_group_type;  // a code
array[n_prior_groups] int<lower=1, upper=n_priors> prior_group_first;
array[n_prior_groups] int<lower=1, upper=n_priors> prior_group_last;
array[n_prior_groups] real<lower=-1, upper=1> prior_group_autocorrelation;

// A penalty acts on some elements of a source, and may compare them with others; see choices/penalties.stan.
int<lower=0> n_penalties;
int<lower=2> penalty_width;
array[n_penalties] int<lower=1> penalty_type;  // a code
array[n_penalties] int<lower=1> penalty_source;  // a code
array[n_penalties, penalty_width] int<lower=0> penalty_elements;
array[n_penalties] int<lower=1> penalty_other_source;  // a code
array[n_penalties, penalty_width] int<lower=0> penalty_other_elements;
array[n_penalties, penalty_width] int<lower=0> penalty_constant_index;
array[n_penalties] int<lower=0> penalty_order;  // of a smoothing penalty
array[n_penalties] int<lower=0> penalty_prior;  // a code, if it is a prior; or 0
array[n_penalties] int<lower=0> penalty_variant;  // of a custom penalty
array[n_penalties] int<lower=0, upper=1> penalty_log_scale;
array[n_penalties] real<lower=0> penalty_multiplier;
