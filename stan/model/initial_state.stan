// Unfished numbers at age (2.8). This sets N at the start of each year of initialisation, and of the first real year.
//
// The paper repeats an unfished year until nothing changes. For speed, we measure what one year does to each
// age, by running the same annual cycle from a few simple states, and then solve for the equilibrium. With one
// sex, that is N[1] = R and N[a] = N[a - 1] s[a - 1], where s is survival. The years of initialisation are:
//
//   1. a transition year with no fish but the year's recruits, which gives R
//   2. transition years with one fish at each age but the oldest, which show where each age goes
//   3. transition years with one fish in the plus group
//   4. a year at the equilibrium that those imply, which gives SSB0
//   5. if there is an initial F, all of those again under it
//   6. if numbers at age are given, a year from those, which gives their SSB
//
// model/stock_size.stan scales the last equilibrium, to give N_initial. In the data of these years, YCS is 1,
// or 0 in the second and third kinds, and there is no fishing but for an initial F. Categories that cannot mix
// share their transition years.
matrix[n_ages, n_untagged] N_untagged;

// Until the stock is scaled, R0 is 1 (2.8), unless it is given.
if (y == 1) {
  for (s in 1:n_stocks) {
    R0[s] = stock_has_R0_given[s] ? value[stock_B0_or_R0_index[s]] : 1;
    if (stock_has_R0_given[s] && stock_has_mean_given[s] && !casal_starts_from_Rmean) {
      R0[s] *= value[stock_mean_YCS_index[s]];
    }
  }
}

if (transition_of_year[y] > 0) {
  N_untagged = transition_start[transition_of_year[y]];
} else if (y == unfished_equilibrium_year || y == initial_equilibrium_year) {
  N_untagged = equilibrium_cohorts(transition_end, cohort_transition, can_mix, n_ages);
  if (plus_group) {
    vector[n_untagged] arriving = N_untagged[n_ages]';
    matrix[n_untagged, n_untagged] surviving
        = transition_matrix(transition_end, plus_group_transition, n_ages, can_mix)';
    if (casal_iterates_plus_groups) {
      N_untagged[n_ages] = casal_plus_groups(arriving, surviving, casal_max_plus_group_survival)';
    } else if (casal_separates_plus_groups || n_moves == 0) {
      N_untagged[n_ages] = geometric_plus_groups(arriving, surviving)';
    } else {
      N_untagged[n_ages] = equilibrium_plus_groups(arriving, surviving)';
    }
  }
} else if (casal_adds_unfished_year && y == first_year) {
  N_untagged = resize_partition(N, n_untagged);
} else {
  N_untagged = N_initial;
}
N = resize_partition(N_untagged, n_occupied[y]);

if (y == first_year) {
  for (s in 1:n_stocks) {
    if (stock_start[s] == INITIAL_NUMBERS_START() || casal_adds_unfished_year) {
      initial_status[s] = SSB[y - 1, s] / B0[s];
    }
    // In these first years, the initial status takes the place of the YCS, so that R = R0 status SR(status).
    for (i in 1:stock_initial_years[s]) {
      YCS[first_year + i - 1, s] = initial_status[s];
    }
  }
}
