// Natural and fishing mortality within a time step.

// The numbers when the share `progress` of a step's mortality has happened.
vector part_way(vector before, vector after, data real progress, int geometric) {
  if (progress == 0) {
    return before;
  } else if (progress == 1) {
    return after;
  } else if (geometric) {  // an empty cell is masked, because the slope there is infinite
    return is_positive(fmin(before, after)) .* before .* exp(progress * log((after + tiny()) ./ (before + tiny())));
  }
  return before + progress * (after - before);
}

// The sum of `weight` over the fish alive at that time.
real total_part_way(vector before, vector after, vector weight, data real progress, int geometric) {
  if (geometric || progress == 0 || progress == 1) {
    return dot_product(part_way(before, after, progress, geometric), weight);
  }
  return (1 - progress) * dot_product(before, weight) + progress * dot_product(after, weight);
}

// What a fishing rate must be multiplied by to bring its `pressure` on the worst-hit fish within `limit`.
real within_limit(real pressure, data real limit) {
  return limit / fmax(pressure, limit);
}

// Baranov's equation: the share of each cell that is caught, per unit of F.
vector caught_per_F(real F, vector selectivity, vector mortality) {
  vector[rows(mortality)] total = mortality + F * selectivity;
  return selectivity .* (1 - exp(-total)) ./ total;
}

// The F that takes `wanted` tonnes from `biomass`, or some F above `ceiling` if none below it does.
// Catch is concave in F, so Newton's method rises to the root. CASAL instead repeats
// F = wanted / (catch per F) until F moves by 0.001 or less, which stops short.
real baranov_F(real wanted, vector biomass, vector selectivity, vector mortality, real ceiling,
               int casal_numerics) {
  // The first step is outside the loop: stanli crashes if one starts from a constant and runs just once.
  real F = wanted / (dot_product(biomass, caught_per_F(0, selectivity, mortality)) + tiny());
  real change = F;
  while (change > (casal_numerics ? 0.001 : 1e-12) && F <= (casal_numerics ? 10 : ceiling)) {
    vector[rows(biomass)] total = mortality + F * selectivity;
    vector[rows(biomass)] caught = caught_per_F(F, selectivity, mortality);
    real per_F = dot_product(biomass, caught) + tiny();
    if (casal_numerics) {
      change = wanted / per_F - F;
    } else {
      real bend = dot_product(biomass .* selectivity, (selectivity .* exp(-total) - caught) ./ total);
      change = (wanted - F * per_F) / (per_F + F * bend);
    }
    F += change;
  }
  return F;
}

// A hockey-stick control rule: 0 at or below `limit`, rising in a line to 1 at `threshold`.
real hockey_stick(real status, real limit, real threshold) {
  return fmin(fmax((status - limit) / (threshold - limit), 0), 1);
}
