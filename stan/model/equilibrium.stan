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
    int needs_matrix = fish_move && (settles || !casal_numerics);
    matrix[n_categories, needs_matrix ? n_categories : 1] carried;
    stays = plus_groups;
    unfished_recruits = rep_vector(0, n_stocks);
    for (c in 1:cols(carried)) {
      numbers = rep_vector(0, n_cells);
      if (needs_matrix) {
        numbers[oldest[c]] = 1;
      } else {
        numbers[oldest] = arriving;
      }
      #include model/unfished_year.stan
      carried[:, c] = numbers[oldest];
    }
    numbers = cohorts;
    if (settles && needs_matrix) {
      numbers[oldest] = settled_plus_groups(arriving, carried);
    } else if (settles) {
      numbers[oldest] = settled_plus_groups(arriving, diag_matrix(carried[:, 1] ./ (arriving + tiny())));
    } else if (needs_matrix) {
      numbers[oldest] = mdivide_left(diag_matrix(rep_vector(1, n_categories)) - carried, arriving);
    } else {  // T is diagonal if no fish move, and CASAL treats it so in any case
      numbers[oldest] = arriving ./ (1 - carried[:, 1] ./ (arriving + tiny()));
    }
  }

  // One more year gives the spawning biomass.
  unfished_recruits = constant_recruits;
  #include model/unfished_year.stan
}
