// A sampling occasion is a time at which fish are observed: the stock part of the way through a step, a catch,
// or a migration. The annual cycle keeps those fish in `N_at_observation`, a column for each category.
int<lower=1> n_occasion_columns;  // the first column is 0, for fish that are not there
int<lower=0> n_occasions;
int<lower=2> occasion_width;
array[n_occasions] int<lower=2> occasion_first_column;
array[n_occasions] int<lower=1, upper=n_occasion_columns> occasion_last_column;

// Those on which the stock itself is observed, as by a survey
array[n_years, n_steps] int<lower=1> first_survey_occasion;
array[n_years, n_steps] int<lower=0, upper=n_occasions> last_survey_occasion;
array[n_occasions, occasion_width] int<lower=0> occasion_categories;
array[n_occasions] real<lower=0, upper=1> occasion_proportion_mortality;

// A prediction is a sum over categories of those fish, each times a product such as S or S w, and passed
// through a key. For speed, predictions that share a key and a number of terms are worked out as one batch.
// Each batch fills a range of the vector `predicted`.
int<lower=1> n_predicted;  // the first element is 0, for padding
int<lower=0> n_prediction_terms;
array[n_prediction_terms] int<lower=1, upper=n_occasion_columns> prediction_term_column;
array[n_prediction_terms] int<lower=1, upper=n_products> prediction_term_product;
int<lower=0> n_batches;
array[n_batches] int<lower=1, upper=n_keys> batch_key;
array[n_batches] int<lower=2, upper=n_predicted> batch_first;
array[n_batches] int<lower=2, upper=n_predicted> batch_last;
array[n_batches] int<lower=1> batch_n_predictions;
array[n_batches] int<lower=1> batch_n_terms;  // in each prediction
array[n_batches] int<lower=1, upper=n_prediction_terms> batch_first_term;  // all first terms, then all second
array[n_batches] int<lower=0, upper=1> batch_has_products;  // otherwise it counts all fish alike
