// Baranov's catch equation, for fishing and natural mortality that act together through a time step:
//
//   C = F sum of B (1 - exp(-Z)) / Z,   Z = M + sum over fisheries of F S
//
// B is N S w, a fishery's vulnerable biomass in each cell at the start of the step. F_max is the F at which
// a fishery that fished alone would reach its limit.

// The mean number alive during the step, for each one at its start: (1 - exp(-Z)) / Z.
vector mean_survival(vector Z) {
  return expm1(-Z) ./ -Z;
}

// How fast that falls as Z rises.
vector mean_survival_decline(vector Z) {
  return (mean_survival(Z) - (expm1(-Z) + 1)) ./ Z;
}

// Newton's method for the F that takes the catch C, from an F below it. Catch is concave in F, so the
// steps rise to the root, slowly but safely. They stop at twice F_max.
real solve_F_from_below(real F_start, real C, vector B, vector S, vector M, real F_max, int n_iterations) {
  real F = F_start;
  for (i in 1:n_iterations) {
    vector[rows(B)] Z = M + F * S;
    real catch_per_F = dot_product(B, mean_survival(Z));
    real slope = catch_per_F - F * dot_product(B .* S, mean_survival_decline(Z));
    F = fmin(F + (C - F * catch_per_F) / slope, 2 * F_max);
  }
  return F;
}

// The F at which one fishery takes the catch C. If no F up to F_max does, it gives some F above F_max.
// `apical_F_max` is F_max times the highest selectivity.
//
// For speed, Newton's method works on C / (catch per F) - F, which is nearly straight. From an apical F
// of 1, 3 or 5, it finds any root below in three, four or five steps, to eleven digits. Only a higher
// limit needs the `n_iterations` of solve_F_from_below.
real solve_F(real C, vector biomass, vector S, vector M, real F_max, data real apical_F_max, int n_iterations) {
  vector[rows(biomass)] B = biomass + tiny();
  int n_fast_iterations = 5;
  if (apical_F_max <= 1) {
    n_fast_iterations = 3;
  } else if (apical_F_max <= 3) {
    n_fast_iterations = 4;
  }
  real F = apical_F_max > 5 ? F_max * 5 / apical_F_max : F_max;
  real C_max;  // the catch at that first F
  real C_feasible;
  for (i in 1:n_fast_iterations) {
    vector[rows(B)] minus_Z = -M - F * S;
    vector[rows(B)] alive = (exp(minus_Z) - 1) ./ minus_Z;  // mean_survival, in fewer operations
    real catch_per_F = dot_product(B, alive);
    if (i == 1) {
      C_max = F * catch_per_F;
      C_feasible = fmin(C, C_max);
    }
    real decline = dot_product(C_feasible * (B .* S), (exp(minus_Z) - alive) ./ minus_Z) / catch_per_F;
    F = (C_feasible - F * decline) / (catch_per_F - decline);
  }
  if (apical_F_max > 5) {
    return solve_F_from_below(F, C, B, S, M, F_max, n_iterations);
  }
  return F + (C - C_feasible) / C_max;
}

// The F's at which several fisheries on the same fish each take their catch, by Newton's method. B and S
// have a column for each fishery. Where `is_given` is 1, `C_or_F` is the F itself. An F that would pass
// its F_max is held there while the others are solved, and is returned above it.
vector solve_joint_F(vector C_or_F, matrix B, matrix S, vector M, vector F_max, data vector is_given,
                     int n_iterations) {
  int n = rows(C_or_F);
  vector[n] F = rep_vector(0, n);
  vector[n] F_target;
  for (i in 0:n_iterations) {
    vector[rows(M)] Z = M + S * F;
    vector[n] catch_per_F = (mean_survival(Z)' * B)' + tiny();
    F_target = C_or_F .* (is_given + (1 - is_given) ./ catch_per_F);
    if (i < n_iterations) {
      vector[n] is_solved_for = (1 - is_given) .* is_positive(F_max - F_target);
      matrix[n, n] decline = B' * (S .* rep_matrix(mean_survival_decline(Z), n));
      matrix[n, n] slope
          = diag_matrix(rep_vector(1, n)) - decline .* rep_matrix(is_solved_for .* F ./ catch_per_F, n);
      F = fmin(fmax(F + mdivide_left(slope, fmin(F_target, F_max) - F), 0), F_max);
    }
  }
  return F_target;
}
