// Natural and fishing mortality within a time step (2.7). A matrix here has a row for each cell, which
// is one age of one category, and a column for each fishery.

// What a fishery's amount means.
int CATCH_TARGET() { return 1; }
int RATE_TARGET() { return 2; }  // U, or under Baranov F
int SHARE_TARGET() { return 3; }  // a catch, as a share of the reference biomass
int APICAL_RATE_TARGET() { return 4; }  // the U or F of its most selected fish

int LINEAR_MID_STEP() { return 0; }
int GEOMETRIC_MID_STEP() { return 1; }
int GEOMETRIC_TOTAL_MID_STEP() { return 2; }

// The numbers when the share `progress` of a step's mortality has happened:
//   N = (1 - progress) N_before + progress N_after (2.8), or N_before^(1 - progress) N_after^progress
vector part_way(vector before, vector after, data real progress, int geometric) {
  if (progress == 0) {
    return before;
  } else if (progress == 1) {
    return after;
  } else if (geometric) {  // an empty cell is masked, because the slope there is infinite
    return ceil(before .* after * tiny()) .* before .* exp(progress * log((after + tiny()) ./ (before + tiny())));
  }
  return before + progress * (after - before);
}

// The sum of `weight` over the fish alive at that time; or the geometric mean of the sums before and after.
real total_part_way(vector before, vector after, vector weight, data real progress, int geometric) {
  if (geometric == GEOMETRIC_TOTAL_MID_STEP()) {
    return pow(dot_product(before, weight) + tiny(), 1 - progress) * pow(dot_product(after, weight) + tiny(), progress);
  } else if (geometric || progress == 0 || progress == 1) {
    return dot_product(part_way(before, after, progress, geometric), weight);
  }
  return (1 - progress) * dot_product(before, weight) + progress * dot_product(after, weight);
}

// The listed categories at that time.
matrix fish_part_way(matrix before, matrix after, array[] int categories, data real progress, int geometric) {
  return to_matrix(part_way(cells_in(before, categories), cells_in(after, categories), progress, geometric),
                   rows(before), n_listed(categories));
}

// SSB = sum of N m w (2.3) over the listed categories at that time, times the `proportion` that spawn.
real spawning_biomass(matrix before, matrix after, array[] int categories, matrix mature_weight, real proportion,
                      data real progress, int mid_step) {
  return total_part_way(cells_in(before, categories), cells_in(after, categories),
                        proportion * to_vector(mature_weight), progress, mid_step);
}

// Each fishery's vulnerable biomass: V = sum of N w S (2.4).
vector vulnerable_biomass(vector numbers, matrix selected_weight) {
  if (cols(selected_weight) == 1) {  // a product of matrices has a high fixed cost
    return [dot_product(numbers, to_vector(selected_weight))]';
  }
  return (numbers' * selected_weight)';
}

// The pressure on each cell: the sum over fisheries of S U, or of S F.
vector fishing_pressure(matrix selectivity, vector rate) {
  if (rows(rate) == 1) {
    return rate[1] * to_vector(selectivity);
  }
  return selectivity * rate;
}

// Each fishery's exploitation rate: U = C / V, unless its amount `is_rate` already.
vector exploitation_rates(vector amount, vector vulnerable, array[] int is_rate) {
  if (max(is_rate)) {
    return amount ./ ((vulnerable + tiny()) .* (1 - to_vector(is_rate)) + to_vector(is_rate));
  }
  return amount ./ (vulnerable + tiny());
}

// The rates, each scaled down until the pressure on the worst-hit fish in its `reach` is within its
// `limit`. With no `reach`, the fisheries all work the same fish.
vector within_limits(vector rate, matrix selectivity, matrix reach, data vector limit) {
  vector[rows(selectivity)] pressure = selectivity * rate;
  vector[rows(rate)] worst = rep_vector(max(pressure), rows(rate));
  if (rows(reach) > 0) {
    for (f in 1:rows(rate)) {
      worst[f] = max(pressure .* reach[:, f]);
    }
  }
  return rate .* (limit ./ fmax(worst, limit));
}

// A hockey-stick control rule: 0 at or below `limit`, rising in a line to 1 at `threshold`.
real hockey_stick(real status, real limit, real threshold) {
  return fmin(fmax((status - limit) / (threshold - limit), 0), 1);
}
