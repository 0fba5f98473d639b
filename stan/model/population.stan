// The population, through the years that find its initial state and then through its history.
vector[n_stocks] B0;
vector[n_stocks] R0;
matrix[n_years, n_stocks] SSB;
matrix[n_years, n_stocks] recruits;
vector[n_removals] catch_or_rate = value[removal_catch_or_rate_index];  // what each fishery aims for in each year
vector[n_removals] landed_catch;  // the catch that the model takes, which falls short if U_max or F_max binds
vector[n_removals] share_of_target_rate;  // the U or F that was applied, over that which the target needs
vector[n_releases] number_tagged;
vector[n_years] reference_biomass = rep_vector(0, n_years);
matrix[n_ages, n_occasion_columns] N_at_observation = rep_matrix(0, n_ages, n_occasion_columns);
#include report/declarations.stan

{
  matrix[n_ages, n_categories] N_start;  // the numbers from which year y starts
  matrix[n_transition_years, n_ages * n_untagged] transition_end;
  matrix[n_ages, n_untagged] N_initial;
  vector[n_stocks] initial_status = rep_vector(1, n_stocks);  // SSB / B0 before the first year

  for (y in 1:n_years) {
    if (y <= first_year) {
      #include model/initial_state.stan
    }
    matrix[n_ages, n_occupied[y]] N = resize_partition(N_start, n_occupied[y]);
    if (list_length(emptied_categories[y]) > 0) {
      N = replace_categories(N, emptied_categories[y], rep_matrix(0, n_ages, list_length(emptied_categories[y])));
    }
    #include model/annual_cycle.stan
    if (n_occupied[y] == n_categories) {  // for speed
      N_start = N;
    } else {
      N_start[:, 1:n_occupied[y]] = N;
    }

    if (transition_of_year[y] > 0) {
      transition_end[transition_of_year[y]] = to_vector(N')';
    } else if (y == initial_equilibrium_year) {
      #include model/stock_size.stan
    }
    if (report_numbers) {
      N_year_end[:, y] = to_vector(N_start);
    }
    if (n_history_years > 0 && y >= first_year) {
      #include report/history.stan
    }
  }
}
