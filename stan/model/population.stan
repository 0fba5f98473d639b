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
  matrix[n_transition_years, n_ages * n_untagged] transition_end;
  matrix[n_ages, n_untagged] N_initial;
  vector[n_stocks] initial_status = rep_vector(1, n_stocks);  // SSB / B0 before the first year

  // A period is a run of years with the same categories. A model with no tags has just one.
  matrix[n_ages, n_categories] N_carried_over = rep_matrix(0, n_ages, n_categories);
  for (period in 1:n_periods) {
    matrix[n_ages, n_occupied[period_first_year[period]]] N
        = resize_partition(N_carried_over, n_occupied[period_first_year[period]]);
    for (y in period_first_year[period]:period_last_year[period]) {
      if (y <= first_year) {
        #include model/initial_state.stan
      }
      if (list_length(emptied_categories[y]) > 0) {
        N = replace_categories(N, emptied_categories[y], rep_matrix(0, n_ages, list_length(emptied_categories[y])));
      }
      #include model/annual_cycle.stan

      if (transition_of_year[y] > 0) {
        transition_end[transition_of_year[y]] = to_vector(N')';
      } else if (y == initial_equilibrium_year) {
        #include model/stock_size.stan
      }
      if (report_numbers) {
        N_year_end[:, y] = to_vector(resize_partition(N, n_categories));
      }
      if (n_history_years > 0 && y >= first_year) {
        #include report/history.stan
      }
    }
    N_carried_over[:, 1:cols(N)] = N;
  }
}
