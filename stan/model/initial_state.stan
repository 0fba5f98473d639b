// Unfished numbers at age, B0 and R0 (2.8). This sets `last_year`, the numbers from which year y starts,
// in each set-up year and in the first real one.
//
// The paper repeats an unfished year until nothing changes. We run the same annual cycle on a few trial
// states instead. With one sex, one trial finds the recruits, r; another starts with one fish at each age
// and finds its survival, s; and then N[1] = r and N[a] = N[a - 1] s[a - 1]. The set-up years are:
//
//   a trial with no fish but the year's recruits
//   trials with one fish at each age but the oldest, which show where each age goes
//   trials with one fish in the plus group
//   a year at the equilibrium that those imply, which gives SSB0
//   if there is an initial F, all of those again under it
//   if numbers at age are given, a year from those, which gives their SSB; or Casal2's one more year
//
// The data make them so: their YCS is 1, or 0 in the second and third kinds, and they have no fishing but
// for an initial F. Categories that cannot mix share their trials.
int equilibrium_year = n_equilibria * (n_trials + 1);  // the last of them
int trial = (y - 1) % (n_trials + 1) + 1;  // one more than n_trials in a year at equilibrium
matrix[n_ages, n_untagged] start;

if (y == 1) {  // R0 = 1 for now, unless it is given
  for (s in 1:n_stocks) {
    R0[s] = stock_size_is_recruitment[s] ? value[stock_size[s]] : 1;
    if (stock_size_is_recruitment[s] && stock_size_at_mean[s] && !build_from_mean_recruitment) {
      R0[s] *= value[stock_ycs_mean[s]];
    }
  }
} else if (y <= equilibrium_year && trial > 1) {
  trial_end[trial - 1] = to_vector(with_categories(last_year, n_untagged)')';
}

if (y <= equilibrium_year && trial <= n_trials) {
  start = trial_start[trial];
} else if (y <= equilibrium_year) {
  start = steady_cohorts(trial_end, survival_trial, can_mix);
  if (plus_group) {
    vector[n_untagged] arriving = start[n_ages]';
    matrix[n_untagged, n_untagged] carried = transition(trial_end, plus_group_trial, n_ages, can_mix)';
    if (settle_plus_groups) {
      start[n_ages] = capped_plus_groups(arriving, carried, plus_group_cap)';
    } else {
      start[n_ages] = steady_plus_groups(arriving, carried, plus_groups_apart || n_moves == 0)';
    }
  }
} else if (y == equilibrium_year + 1) {
  #include model/stock_size.stan
}

if (y == first_year && run_on_unfished) {
  start = with_categories(last_year, n_untagged);
} else if (y > equilibrium_year) {
  start = initial_numbers;
}
if (y == first_year) {
  for (s in 1:n_stocks) {
    if (stock_start[s] == INITIAL_NUMBERS_START() || run_on_unfished) {
      initial_status[s] = ssb[y - 1, s] / B0[s];
    }
    for (i in 1:stock_initial_years[s]) {  // as in CASAL: R = R0 status SR(status)
      ycs[first_year + i - 1, s] = initial_status[s];
    }
  }
}
last_year = with_categories(start, n_categories);
