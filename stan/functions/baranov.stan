// Baranov's catch equation, for fishing and natural mortality that act together through a step:
//   C = F sum of B (1 - exp(-Z)) / Z,   Z = M + sum over fisheries of F S
// B is a fishery's vulnerable biomass in each cell at the start of the step.

// The mean number alive during the step, for each one at its start: (1 - exp(-Z)) / Z.
vector mean_survival(vector total_mortality) {
  return expm1(-total_mortality) ./ -total_mortality;
}

// How fast that falls as Z rises.
vector mean_survival_decline(vector total_mortality) {
  return (mean_survival(total_mortality) - (expm1(-total_mortality) + 1)) ./ total_mortality;
}

// Newton's steps towards the F that takes `wanted`, from one below it. Catch is concave in F, so they
// rise to it, slowly but safely. They stop at twice the `ceiling`.
real climbed_F(real start, real wanted, vector biomass, vector selectivity, vector mortality, real ceiling,
               int n_steps) {
  real F = start;
  for (i in 1:n_steps) {
    vector[rows(biomass)] Z = mortality + F * selectivity;
    real per_F = dot_product(biomass, mean_survival(Z));
    real slope = per_F - F * dot_product(biomass .* selectivity, mean_survival_decline(Z));
    F = fmin(F + (wanted - F * per_F) / slope, 2 * ceiling);
  }
  return F;
}

// The F at which one fishery takes `wanted`. If no F up to `ceiling` does, some F above it. At the
// ceiling its most selected fish have an F of `limit`.
//
// With p(F) the catch per F, C / p(F) - F is nearly straight. From a limit of 1, 3 or 5, Newton's
// method finds any root below it in three, four or five steps, to eleven digits.
real solved_F(real wanted, vector biomass, vector selectivity, vector mortality, real ceiling, data real limit,
              int n_steps) {
  vector[rows(biomass)] B = biomass + tiny();
  real F = limit > 5 ? ceiling * 5 / limit : ceiling;
  real most;  // the catch at that F
  real C;
  for (i in 1:(3 + (limit > 1) + (limit > 3))) {
    vector[rows(B)] minus_Z = -mortality - F * selectivity;
    vector[rows(B)] alive = (exp(minus_Z) - 1) ./ minus_Z;  // mean_survival, in fewer operations
    real per_F = dot_product(B, alive);
    if (i == 1) {
      most = F * per_F;
      C = fmin(wanted, most);
    }
    real bend = dot_product(C * (B .* selectivity), (exp(minus_Z) - alive) ./ minus_Z) / per_F;
    F = (C - F * bend) / (per_F - bend);
  }
  if (limit > 5) {
    return climbed_F(F, wanted, B, selectivity, mortality, ceiling, n_steps);
  }
  return F + (wanted - C) / most;
}

// CASAL repeats F = C / (catch per F) until F moves by 0.001 or less, which stops short of the root.
real iterated_F(real wanted, vector biomass, vector selectivity, vector mortality) {
  // The first step is outside the loop: stanli crashes if one starts from a constant and runs just once.
  real F = wanted / (dot_product(biomass, mean_survival(mortality)) + tiny());
  real change = F;
  while (change > 0.001 && F <= 10) {
    change = wanted / (dot_product(biomass, mean_survival(mortality + F * selectivity)) + tiny()) - F;
    F += change;
  }
  return F;
}

// The F's at which several fisheries on the same fish each take their `amount`, unless it `is_rate`
// already. In Newton's steps one that would pass its ceiling is held there, and it ends above it.
vector joint_Fs(vector amount, matrix biomass, matrix selectivity, vector mortality, vector ceiling,
                data vector is_rate, int n_steps) {
  int n = rows(amount);
  vector[n] F = rep_vector(0, n);
  vector[n] asked;
  for (i in 0:n_steps) {
    vector[rows(mortality)] Z = mortality + selectivity * F;
    vector[n] per_F = (mean_survival(Z)' * biomass)' + tiny();
    asked = amount .* (is_rate + (1 - is_rate) ./ per_F);
    if (i < n_steps) {
      vector[n] solving = (1 - is_rate) .* is_positive(ceiling - asked);
      matrix[n, n] decline = biomass' * (selectivity .* rep_matrix(mean_survival_decline(Z), n));
      matrix[n, n] slope = diag_matrix(rep_vector(1, n)) - decline .* rep_matrix(solving .* F ./ per_F, n);
      F = fmin(fmax(F + mdivide_left(slope, fmin(asked, ceiling) - F), 0), ceiling);
    }
  }
  return asked;
}

// Each fishery's F, before its limit acts. `ceiling` is the most that it could have if it fished alone.
vector fishing_mortalities(vector amount, matrix biomass, matrix selectivity, vector mortality, vector ceiling,
                           data vector limit, array[] int is_rate, int n_steps, int stop_early) {
  if (min(is_rate)) {
    return amount;
  } else if (rows(amount) > 1) {
    return joint_Fs(amount, biomass, selectivity, mortality, ceiling, to_vector(is_rate), n_steps);
  } else if (stop_early) {
    return [iterated_F(amount[1], to_vector(biomass), to_vector(selectivity), mortality)]';
  }
  return [solved_F(amount[1], to_vector(biomass), to_vector(selectivity), mortality, ceiling[1], limit[1], n_steps)]';
}
