// The rates at which fish die, move and are caught. Each is worked out once, however many years use it.
array[n_mortalities] vector[n_cells] mortality;
array[n_mortalities] vector[n_cells] survival;
for (i in 1:n_mortalities) {
  vector[n_cells] rate = pattern[mortality_rate[i]];
  if (mortality_sex_difference[i] > 0) {
    rate += over_ages(sex_sign / 2, n_ages) .* pattern[mortality_sex_difference[i]];
  }
  rate *= mortality_share[i];
  if (mortality_has_floor[i]) {  // Baranov's equation divides by total mortality
    rate = fmax(rate, 1e-8);
  }
  mortality[i] = rate;
  survival[i] = exp(-rate);
}

array[n_moves] vector[n_cells] move_rate;
for (i in 1:n_moves) {
  vector[n_cells] rate = pattern[move_rate_pattern[i]];
  if (move_adjustment[i] > 0) {
    rate = adjusted_rate(rate, value[items(lists, move_adjustment[i])][age_of_cell], move_adjusts_odds[i]);
  }
  if (move_wave[i] > 0) {
    rate = wave_rate(rate, move_wave[i], value[move_first_share[i]]);
  }
  move_rate[i] = rate;
}

array[n_releases > 0 ? n_steps : 0] vector[n_cells] tags_kept;
for (t in 1:size(tags_kept)) {
  tags_kept[t] = exp(-tag_loss_share[t] * value[tag_loss_rate])[category_of_cell];
}

// Per fish at the start of the step, and per unit of exploitation half-way through it.
array[n_gears] vector[n_cells] landed;
array[n_gears] vector[n_cells] landed_weight;
array[n_gears] vector[n_cells] killed;
vector[n_gears] peak_selectivity;
for (i in 1:n_gears) {
  vector[n_cells] half_survival = sqrt(survival[gear_mortality[i]]);
  landed[i] = half_survival .* pattern[gear_retained[i]];
  landed_weight[i] = half_survival .* pattern[gear_retained_weight[i]];
  killed[i] = survival[gear_mortality[i]] .* pattern[gear_selectivity[i]];
  peak_selectivity[i] = max(pattern[gear_selectivity[i]]);
}
