// The unfished equilibrium at the end of a year, with one recruit a year unless R0 is given.
// Sets `numbers` and `unfished_ssb`.
{
  vector[n_stocks] constant_recruits = unfished_recruits;
  vector[n_cells] stays = rep_vector(0, n_cells);

  // First as if there were no plus group, so that the oldest age holds one cohort.
  numbers = rep_vector(0, n_cells);
  for (year in 1:(fish_move ? n_ages : 1)) {
    #include model/unfished_year.stan
  }
  if (!fish_move) {
    // Knowing the survival over n years gives the n cohorts before those at hand, so their count doubles.
    vector[n_cells] cohorts = numbers;
    numbers = rep_vector(1, n_cells);
    unfished_recruits = rep_vector(0, n_stocks);
    #include model/unfished_year.stan
    for (i in 1:n_doublings) {
      cohorts += numbers .* cohorts[younger_by_power_of_2[i]];
      numbers = numbers .* numbers[younger_by_power_of_2[i]];
    }
    numbers = cohorts;
  }

  // The plus group is that cohort times (I - T)^-1, where T takes the plus group through a year.
  if (plus_group) {
    vector[n_cells] cohorts = numbers;
    vector[n_categories] arriving = cohorts[oldest];
    int solve_for_moves = fish_move && !casal_numerics;
    matrix[n_categories, solve_for_moves ? n_categories : 1] carried;
    stays = plus_groups;
    unfished_recruits = rep_vector(0, n_stocks);
    for (c in 1:cols(carried)) {
      numbers = rep_vector(0, n_cells);
      if (solve_for_moves) {
        numbers[oldest[c]] = 1;
      } else {
        numbers[oldest] = arriving;
      }
      #include model/unfished_year.stan
      carried[:, c] = numbers[oldest];
    }
    numbers = cohorts;
    if (solve_for_moves) {
      numbers[oldest] = mdivide_left(diag_matrix(rep_vector(1, n_categories)) - carried, arriving);
    } else {
      // CASAL treats T as diagonal, which is exact only when no fish move; given R0 it also caps it.
      vector[n_categories] ratio = carried[:, 1] ./ (arriving + tiny());
      if (settles) {
        ratio = fmin(ratio, 0.9);
      }
      numbers[oldest] = arriving ./ (1 - ratio);
    }
  }

  // One more year gives the spawning biomass. CASAL, given R0, goes on until the plus groups settle.
  unfished_recruits = constant_recruits;
  if (settles) {
    real change = 1;
    while (change > 0.005) {
      vector[n_categories] previous = numbers[oldest] + tiny();
      #include model/unfished_year.stan
      change = sqrt(max(square((numbers[oldest] + tiny()) ./ previous - 1)));
    }
  } else {
    #include model/unfished_year.stan
  }
}
