// Maturation and migration. A move takes a share of some categories to as many others.
int<lower=0> n_moves;
array[n_years, n_steps] int<lower=1> first_move;
array[n_years, n_steps] int<lower=0, upper=n_moves> last_move;
int<lower=2> move_width;
array[n_moves, move_width] int<lower=0> move_sources;  // categories
array[n_moves, move_width] int<lower=0> move_destinations;
array[n_moves, move_width] int<lower=0> move_rates;  // a movement rate for each
array[n_moves] int<lower=0> move_occasion;  // on which these fish are observed, or 0

// For speed, one movement matrix may stand for all of a step's moves, if none is observed or depends on age.
int<lower=0> n_movement_matrices;
array[n_years, n_steps] int<lower=0, upper=n_movement_matrices> movement_matrix_in;  // or 0
array[n_movement_matrices] int<lower=1, upper=n_moves> movement_matrix_first_move;
array[n_movement_matrices] int<lower=1, upper=n_moves> movement_matrix_last_move;
int<lower=0, upper=n_categories> max_movement_matrix_size;
int<lower=2> movement_matrix_width;
array[n_movement_matrices, movement_matrix_width] int<lower=0> movement_matrix_destinations;  // those left with fish
// Which of those each category goes to, and which category each comes from. A list is empty if any has several.
array[n_movement_matrices, movement_matrix_width] int<lower=0> movement_matrix_only_destination;
array[n_movement_matrices, movement_matrix_width] int<lower=0> movement_matrix_only_source;

// A movement rate is the share of one category that moves, by age.
int<lower=0> n_movement_rates;
int<lower=2> movement_rate_width;
array[n_movement_rates] int<lower=1, upper=n_ogives> movement_rate_ogive;
array[n_movement_rates, movement_rate_width] int<lower=0> movement_rate_adjustment_index;  // by age, or none
array[n_movement_rates] int<lower=0, upper=1> movement_rate_adjusts_odds;
array[n_movement_rates] int<lower=0> movement_rate_wave;  // a code, if the fish leave in two waves; or 0
array[n_movement_rates] int<lower=0, upper=n_values> movement_rate_first_share_index;

// Tag releases
int<lower=0> n_releases;
array[n_years, n_steps] int<lower=1> first_release;
array[n_years, n_steps] int<lower=0, upper=n_releases> last_release;
int<lower=2> release_width;
array[n_releases] int<lower=1, upper=n_values> release_number_index;
array[n_releases, release_width] int<lower=0> release_proportion_index;  // by age or by length
array[n_releases] int<lower=1, upper=n_values> release_total_index;  // what the proportions are divided by
array[n_releases, release_width] int<lower=0> release_sources;  // categories
array[n_releases, release_width] int<lower=0> release_destinations;
array[n_releases, release_width] int<lower=0> release_copies;  // which follow the cohort, if it joins a pool
array[n_releases, release_width] int<lower=0> release_keys;  // for each category; none for a release by age
array[n_releases, release_width] int<lower=0> release_selectivity;  // products
array[n_releases] int<lower=1, upper=n_values> release_mortality_index;
array[n_releases] int<lower=0, upper=1> release_is_pooled;  // each category gives up the same share of an age
array[n_releases] real<lower=0, upper=1> release_max_share;
