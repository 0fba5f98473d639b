// Numbers at age under constant recruitment and mortality (2.8). The paper repeats a year until nothing
// changes. A year is linear in the numbers, so these functions find the same equilibrium at once.

// The equilibrium when fish stay in their categories: N[a] = R times the product of survival at younger
// ages, and a plus group is N / (1 - its survival). `survival` holds, for each time step, the share of each
// age and category that is left alive. The result is the numbers before the mortality of step `at_step`.
matrix equilibrium_numbers(vector recruits, array[] matrix survival, int at_step, int recruitment_step,
                           int ageing_step, int plus_group) {
  int n_steps = size(survival);
  int oldest = rows(survival[1]);
  int n_categories = cols(survival[1]);

  // Follow one fish of each age for a year, from one ageing to the next.
  matrix[oldest, n_categories] alive = rep_matrix(1, oldest, n_categories);
  matrix[oldest, n_categories] N;
  alive[1] = rep_row_vector(0, n_categories);
  for (k in ageing_step:(ageing_step + n_steps - 1)) {
    int t = k > n_steps ? k - n_steps : k;
    if (t == recruitment_step) {
      alive[1] = rep_row_vector(1, n_categories);
    }
    if (t == at_step) {
      N = alive;
    }
    alive = alive .* survival[t];
  }

  for (c in 1:n_categories) {
    vector[oldest] survivorship = exp(cumulative_sum(append_row(0, log(alive[1:(oldest - 1), c]))));
    N[:, c] = N[:, c] .* (recruits[c] * survivorship);
  }
  if (plus_group) {
    N[oldest] = N[oldest] ./ (1 - alive[oldest]);
  }
  return N;
}

// The rest are for fish that may also mature or migrate. They use the transitions that
// model/initial_state.stan measures. Each row of `transition_end` holds the numbers at the end of one
// transition year, age after age, and `year_of[i]` is the year that began with one fish in category i.

// Element (i, j) is the share of category i that a year leaves alive in category j, at age a.
matrix transition_matrix(matrix transition_end, array[] int year_of, int a, data matrix can_mix) {
  int n_categories = rows(can_mix);
  return transition_end[year_of, ((a - 1) * n_categories + 1):(a * n_categories)] .* can_mix;
}

// The equilibrium with no plus group. Each age is its recruits, which the first transition year shows,
// and the survivors of the age below.
matrix equilibrium_cohorts(matrix transition_end, array[] int year_of, data matrix can_mix, int n_ages) {
  int n_categories = rows(can_mix);
  matrix[n_categories, n_ages] by_age = to_matrix(transition_end[1], n_categories, n_ages);
  row_vector[n_categories] cohort = by_age[:, 1]';
  int is_diagonal = sum(can_mix) == n_categories && min(year_of) == max(year_of);  // as when no fish move
  for (a in 2:n_ages) {
    if (is_diagonal) {  // for speed
      cohort = cohort .* transition_end[year_of[1], ((a - 1) * n_categories + 1):(a * n_categories)];
    } else {
      cohort = cohort * transition_matrix(transition_end, year_of, a, can_mix);
    }
    cohort += by_age[:, a]';
    by_age[:, a] = cohort';
  }
  return by_age';
}

// The plus groups N that solve N = arriving + survival N, where `arriving` is the cohort that joins each year.
vector equilibrium_plus_groups(vector arriving, matrix survival) {
  return mdivide_left(diag_matrix(rep_vector(1, rows(arriving))) - survival, arriving);
}

// The yearly survival of each plus group, as the arriving cohort shows it.
vector plus_group_survival(vector arriving, matrix survival) {
  return (survival * arriving) ./ (arriving + tiny());
}

// The same plus groups when no fish move, so that each is a geometric series.
vector geometric_plus_groups(vector arriving, matrix survival) {
  return arriving ./ (1 - plus_group_survival(arriving, survival));
}
