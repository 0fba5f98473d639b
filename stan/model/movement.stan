// Maturation and migration in step t of year y. Each move takes a share of some categories of N to as many others.
if (movement_matrix_in[y, t] == 0) {
  for (m in first_move[y, t]:last_move[y, t]) {
    matrix[n_ages, list_length(move_sources[m])] moving
        = subset_categories(N, move_sources[m]) .* subset_columns(movement_rate, move_rates[m]);
    int o = move_occasion[m];
    if (o > 0) {
      N_at_observation[:, occasion_first_column[o]:occasion_last_column[o]] = append_col(N, moving);
    }
    N = move_fish(N, move_sources[m], moving, move_destinations[m], moving);
  }
} else {
  // For speed, all the moves at once: N' = N times the matrix of model/rates.stan. Where fish go home to spawn and
  // then spread out again, as in the first two cases, most of that matrix is not needed.
  int i = movement_matrix_in[y, t];
  int n = n_occupied[y];
  if (list_length(movement_matrix_only_destination[i]) > 0) {
    int n_destinations = list_length(movement_matrix_destinations[i]);
    matrix[n_ages, n_destinations] arrived = sum_categories(N, movement_matrix_only_destination[i], n_destinations);
    N = replace_categories(rep_matrix(0, n_ages, n), movement_matrix_destinations[i], arrived);
  } else if (list_length(movement_matrix_only_source[i]) > 0) {
    vector[n] shares = diagonal(movement_matrix[i, list_items(movement_matrix_only_source[i]), 1:n]);
    N = scale_columns(subset_columns(N, movement_matrix_only_source[i]), shares);
  } else {
    N = N * movement_matrix[i, 1:n, 1:n];
  }
}
