// Each growth gives the lengths and weights at age of one kind of fish, in one step of one year. Any number
// of categories and years may share it. One that `is_free` depends on an estimated parameter.
int<lower=0> n_growths;
int<lower=2> growth_width;
array[n_growths] int<lower=0, upper=1> growth_is_free;
array[n_growths] int<lower=1> growth_curve;  // a code
array[n_growths, growth_width] int<lower=0> growth_argument_index;  // such as Linf, k and t0
array[n_growths, growth_width] int<lower=0> growth_years_grown_index;  // the years of growth behind each age

int<lower=0> n_length_tables;
array[n_length_tables] vector<lower=0>[n_ages] length_table;
array[n_growths] int<lower=0, upper=n_length_tables> growth_table;  // or 0

// The cv of length, or its standard deviation, is linear in age or in length.
array[n_growths] int<lower=0> growth_distribution;  // a code
array[n_growths] int<lower=1, upper=n_values> growth_cv_youngest_index;
array[n_growths] int<lower=1, upper=n_values> growth_cv_oldest_index;
array[n_growths] int<lower=0, upper=1> growth_cv_is_sd;
array[n_growths] int<lower=0, upper=1> growth_cv_by_length;

// w = alpha L^beta (2.1)
array[n_growths] int<lower=1, upper=n_values> growth_alpha_index;
array[n_growths] int<lower=1, upper=n_values> growth_beta_index;
