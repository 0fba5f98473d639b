// What the generated quantities hold. A run that reports does not compute the log density.
int<lower=0, upper=1> reporting;
int<lower=0, upper=1> report_objective;
int<lower=0, upper=1> report_fits;
int<lower=0, upper=1> report_numbers;
int<lower=0, upper=n_years> n_reported_years;  // those from first_year on
int<lower=0> n_reported_values;
array[n_reported_values] int<lower=1, upper=n_values> reported_value_index;
int<lower=0> n_reported_ogives;
array[n_reported_ogives] int<lower=1, upper=n_ogives> reported_ogive;
int<lower=0> n_reported_growths;
array[n_reported_growths] int<lower=1, upper=n_growths> reported_growth;
int<lower=0> n_reported_weights;
array[n_reported_weights] int<lower=1, upper=n_products> reported_weight;

// For report/history.stan. Everything has size zero unless it is asked for.
int<lower=0, upper=n_years> n_history_years;  // those from first_year on
int<lower=0, upper=1> has_spawning_potential;  // not for fish that mature, migrate or die of spawning
array[n_history_years > 0 ? n_stocks : 0] vector<lower=0, upper=1>[n_categories] in_stock;
array[n_history_years, n_categories] int<lower=1, upper=n_products> population_weight;  // when its stock spawns
int<lower=0> n_history_products;
array[n_history_products] int<lower=1, upper=n_products> history_product;
