// What the annual cycle keeps for reports alone. None of it enters the objective.
matrix[n_ages * n_categories, report_numbers ? n_years : 0] N_year_end;
vector[n_custom_calls] own_quantity = rep_vector(0, n_custom_calls);  // from model/custom_call.stan

// From report/fishing.stan
vector[n_removals] vulnerable_tonnes;
vector[n_removals] apical_rate;  // the U, or F, of its most selected fish
vector[n_removals] tonnes_per_unit = rep_vector(1, n_removals);  // of its catch, which may be in numbers

// For and from report/history.stan
array[n_history_years > 0 ? n_steps : 0] matrix[n_ages, n_categories] N_before_mortality;
array[n_history_years > 0 ? n_steps : 0] matrix[n_ages, n_categories] N_after_mortality;
matrix[n_history_years, n_stocks] total_biomass;
matrix[n_history_years, n_stocks] spawning_potential_ratio;
matrix[n_ages * n_stocks, n_history_years] yearly_F;
matrix[n_ages * n_untagged, n_history_years] yearly_M;
