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

// The F at which one fishery takes `wanted`. If no F up to `ceiling` does, some F above it.
// `peak` is its highest selectivity.
//
// With p(F) the catch per F, C / p(F) - F is nearly straight, so three steps of Newton's method from
// F = 0 find its root to twelve digits in an ordinary year. They are written out, because stanli is
// many times slower in a loop that tests a parameter. That loop runs only for an F above about 0.4.
real solved_F(real wanted, vector biomass, vector selectivity, vector mortality, real peak, real ceiling) {
  vector[rows(biomass)] selected = biomass .* selectivity;
  real vulnerable = dot_product(biomass, mean_survival(mortality)) + tiny();
  real modest = fmin(wanted, vulnerable / (2 * peak));  // a catch for which the steps are safe
  real F = modest / (vulnerable - modest / vulnerable * dot_product(selected, mean_survival_decline(mortality)));
  real change;
  for (i in 2:3) {
    vector[rows(biomass)] Z = mortality + F * selectivity;
    real per_F = dot_product(biomass, mean_survival(Z)) + tiny();
    change = (modest - F * per_F) / (per_F - modest / per_F * dot_product(selected, mean_survival_decline(Z)));
    F += change;
  }
  real error = square(change) / 20 + (wanted - modest) / vulnerable;
  while (error > 1e-12 && F <= ceiling) {  // catch is concave in F, so Newton's method rises to the root
    vector[rows(biomass)] Z = mortality + F * selectivity;
    real per_F = dot_product(biomass, mean_survival(Z)) + tiny();
    change = (wanted - F * per_F) / (per_F - F * dot_product(selected, mean_survival_decline(Z)));
    F += change;
    error = square(change);
  }
  return F;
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
vector fishing_mortalities(vector amount, matrix biomass, matrix selectivity, vector mortality, vector peak,
                           vector ceiling, array[] int is_rate, int n_steps, int stop_early) {
  if (min(is_rate)) {
    return amount;
  } else if (rows(amount) > 1) {
    return joint_Fs(amount, biomass, selectivity, mortality, ceiling, to_vector(is_rate), n_steps);
  } else if (stop_early) {
    return [iterated_F(amount[1], to_vector(biomass), to_vector(selectivity), mortality)]';
  }
  return [solved_F(amount[1], to_vector(biomass), to_vector(selectivity), mortality, peak[1], ceiling[1])]';
}
