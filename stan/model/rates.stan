// What the annual cycle needs. For speed, each is worked out once, however many years and categories use it.
matrix[n_ages, n_products] product;  // of ogives and weight, such as S w and m w
matrix[n_ages, n_mortalities] tau_M;  // natural mortality within a step
matrix[n_ages, n_mortalities] survival;  // exp(-tau M)
matrix[n_ages, n_movement_rates] movement_rate;  // the share that matures or migrates
array[n_movement_matrices] matrix[max_movement_matrix_size, max_movement_matrix_size] movement_matrix;
vector[n_removals] max_selectivity;  // of its fishery
vector[n_removals] max_rate;  // the U or F at which that fishery alone would reach its limit
matrix[n_years, n_stocks] YCS;  // year class strength, by year of recruitment
vector[n_stocks] steepness = value[stock_steepness_index];

product = append_col(weight, rep_vector(1, n_ages))[:, product_weight];
for (i in 1:n_product_factors) {
  product = product .* ogive[:, product_ogive[i]];
}

// Natural mortality (2.7). If it differs by sex, males have half of the difference more, and females half less.
{
  matrix[n_ages, n_mortalities] M
      = ogive[:, mortality_M_ogive] + scale_columns(ogive[:, mortality_sex_difference_ogive], mortality_sex_sign / 2);
  tau_M = scale_columns(M, mortality_tau);
  if (baranov) {
    tau_M = fmax(tau_M, rep_matrix(mortality_floor', n_ages));
  }
  survival = exp(-tau_M);
}

for (i in 1:n_movement_rates) {
  vector[n_ages] rate = ogive[:, movement_rate_ogive[i]];
  if (list_length(movement_rate_adjustment_index[i]) > 0) {
    rate = adjusted_rate(rate, subset(value, movement_rate_adjustment_index[i]), movement_rate_adjusts_odds[i]);
  }
  if (movement_rate_wave[i] > 0) {
    rate = wave_rate(rate, movement_rate_wave[i], value[movement_rate_first_share_index[i]]);
  }
  movement_rate[:, i] = rate;
}

// Row c of a movement matrix is where a step's moves, one after another, take one fish of category c.
for (i in 1:n_movement_matrices) {
  if (list_length(movement_matrix_only_destination[i]) > 0) {  // it is not needed
    continue;
  }
  int n = max_movement_matrix_size;
  matrix[n, n] fish = diag_matrix(rep_vector(1, n));
  for (m in movement_matrix_first_move[i]:movement_matrix_last_move[i]) {
    matrix[n, list_length(move_sources[m])] moving
        = subset_categories(fish, move_sources[m]) .* rep_matrix(subset_columns(movement_rate, move_rates[m])[1], n);
    fish = move_fish(fish, move_sources[m], moving, move_destinations[m], moving);
  }
  movement_matrix[i] = fish;
}

{
  vector[n_selectivity_sets] highest;
  for (i in 1:n_selectivity_sets) {
    highest[i] = max(subset_columns(product, selectivity_set_products[i]));
  }
  max_selectivity = highest[removal_selectivity_set] + 1e-30;
  max_rate = removal_limit ./ max_selectivity;
}

// Standardised year class strengths are divided by their mean (2.6).
for (s in 1:n_stocks) {
  YCS[:, s] = value[YCS_index[s]] ./ value[YCS_divisor_index[s]];
}
