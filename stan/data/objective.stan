// Rows with a prior, in stretches that share a type.
int n_with_prior;
array[n_with_prior] int with_prior_row;
vector[n_with_prior] prior_centre;
vector[n_with_prior] prior_spread;
vector[n_with_prior] prior_low;
vector[n_with_prior] prior_high;
int n_priors;
array[n_priors] int prior_type;
array[n_priors] int prior_first;
array[n_priors] int prior_last;
array[n_priors] real prior_autocorrelation;

// A penalty's operands are lists of positions in a source; see functions/penalties.stan.
int n_penalties;
int penalty_width;
array[n_penalties] int penalty_type;
array[n_penalties] int penalty_source;
array[n_penalties, penalty_width] int penalty_operand;
array[n_penalties] int penalty_other_source;
array[n_penalties, penalty_width] int penalty_other_operand;
array[n_penalties, penalty_width] int penalty_constants;  // fixed rows
array[n_penalties] int penalty_order;
array[n_penalties] int penalty_log_scale;
array[n_penalties] real penalty_multiplier;
