// The population, through the set-up years that find its initial state and then through its history.
vector[n_stocks] B0;
vector[n_stocks] R0;
matrix[n_years, n_stocks] ssb;
matrix[n_years, n_stocks] recruits;
vector[n_removals] amount = value[removal_amount];  // the catch, or the rate, that a fishery aims for
vector[n_removals] taken;  // the catch that it lands
vector[n_removals] unit_weight = rep_vector(1, n_removals);  // tonnes in each unit of those two
vector[n_removals] allowed;  // the share of its rate that the limit left
vector[n_removals] vulnerable;
vector[n_removals] pressure;  // the exploitation rate, or F, of its most selected fish
vector[n_releases] tagged;
vector[n_years] reference_biomass = rep_vector(0, n_years);
matrix[n_ages, n_snapshot_columns] snapshot = rep_matrix(0, n_ages, n_snapshot_columns);  // for observations
matrix[n_ages * n_categories, report_numbers ? n_years : 0] year_end;
matrix[n_history_years, n_stocks] total_biomass;  // these four are for reports; see model/history.stan
matrix[n_history_years, n_stocks] spawning_potential;
matrix[n_ages * n_stocks, n_history_years] F_at_age;
matrix[n_ages * n_untagged, n_history_years] yearly_M;

{
  matrix[n_ages, n_categories] last_year;  // the numbers at its end
  matrix[n_trials, n_ages * n_untagged] trial_end;
  matrix[n_ages, n_untagged] initial_numbers;
  vector[n_stocks] initial_status = rep_vector(1, n_stocks);

  for (y in 1:n_years) {
    if (y <= first_year) {
      #include model/initial_state.stan
    }
    matrix[n_ages, n_occupied[y]] numbers = with_categories(last_year, n_occupied[y]);
    array[n_history_years > 0 ? n_steps : 0] matrix[n_ages, n_occupied[y]] step_start;
    array[n_history_years > 0 ? n_steps : 0] matrix[n_ages, n_occupied[y]] step_end;
    #include model/annual_cycle.stan
    if (n_history_years > 0 && y >= first_year) {
      #include model/history.stan
    }
    last_year = with_categories(numbers, n_categories);
    if (report_numbers) {
      year_end[:, y] = to_vector(last_year);
    }
  }
}
