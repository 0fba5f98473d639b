// The unfished numbers at age (2.8). The paper repeats an unfished year until nothing changes. Such a
// year is linear in the numbers, so the same equilibrium follows at once from a few trial years; see
// model/initial_state.stan.

// What a stock starts from.
int UNFISHED_START() { return 0; }
int INITIAL_BIOMASS_START() { return 1; }
int INITIAL_RECRUITMENT_START() { return 2; }
int INITIAL_STATUS_START() { return 3; }
int INITIAL_NUMBERS_START() { return 4; }

// The share of R0 with which a stock starts if it cannot replace itself under its initial F.
real remnant() { return 1e-6; }

// Element (i, j) is the share of category i that a year leaves alive in category j, at age a.
// `trial[i]` is the trial year that began with one fish in category i. Each row of `trial_end` holds the
// numbers at the end of a trial, age after age.
matrix transition(matrix trial_end, array[] int trial, int a, data matrix can_mix) {
  return trial_end[trial, ((a - 1) * rows(can_mix) + 1):(a * rows(can_mix))] .* can_mix;
}

// Constant recruitment, with no plus group: each age is its recruits, which the first trial shows, and
// the survivors of the age below.
matrix steady_cohorts(matrix trial_end, array[] int trial, data matrix can_mix) {
  int n = rows(can_mix);
  matrix[n, cols(trial_end) %/% n] by_age = to_matrix(trial_end[1], n, cols(trial_end) %/% n);
  row_vector[n] cohort = by_age[:, 1]';
  for (a in 2:cols(by_age)) {
    cohort = by_age[:, a]' + cohort * transition(trial_end, trial, a, can_mix);
    by_age[:, a] = cohort';
  }
  return by_age';
}

// The plus groups N that solve N = arriving + carried N: `arriving` is the cohort that joins each year,
// and `carried` takes a group through one. If they are `apart`, each is a geometric series of its own,
// which is exact only if no fish move.
vector steady_plus_groups(vector arriving, matrix carried, int apart) {
  if (apart) {
    return arriving ./ (1 - (carried * arriving) ./ (arriving + tiny()));
  }
  return mdivide_left(diag_matrix(rep_vector(1, rows(arriving))) - carried, arriving);
}

// The plus groups of Casal2, and of CASAL when R0 is given. Each sums the geometric series with a `cap` on
// the yearly survival, then runs on until no group changes by more than 0.5% in a year. This is the state
// before that last year.
vector capped_plus_groups(vector arriving, matrix carried, data real cap) {
  vector[rows(arriving)] now = arriving ./ (1 - fmin((carried * arriving) ./ (arriving + tiny()), cap));
  vector[rows(arriving)] next = arriving + carried * now;
  while (max(square((next - now) ./ (now + tiny()))) > square(0.005)) {
    now = next;
    next = arriving + carried * now;
  }
  return now;
}

// SSB before the first year, over B0. For a start from numbers at age it is not yet known.
real starting_status(int start, real given, real B0, real R0) {
  if (start == INITIAL_BIOMASS_START()) {
    return given / B0;
  } else if (start == INITIAL_RECRUITMENT_START()) {
    return given / R0;
  } else if (start == INITIAL_STATUS_START()) {
    return given;
  }
  return 1;
}
