// Ogives: selectivity (2.2), maturity (2.3) and other curves over age or length, x. Most have a height of 1.
// Multiplying one by a_max gives the paper's capped ogives.

// 1 / (1 + 19^((a50 - x) / to95)): 0.5 at a50 and 0.95 at a50 + to95. It falls if to95 is negative.
vector logistic_curve(vector x, real a50, real to95) {
  return inv_logit((x - a50) * (log(19) / to95));
}

// 1 from peak to peak + plateau, falling to 0.5 at `left` below that and at `right` above it.
vector double_normal_plateau(vector x, real peak, real plateau, real left, real right) {
  vector[rows(x)] distance = positive_part(peak - x) / left + positive_part(x - (peak + plateau)) / right;
  return exp(-log(2) * square(distance));
}

// 2^-((x - peak) / width)^2, where the width is `left` below the peak and `right` above it.
vector double_normal(vector x, real peak, real left, real right) {
  return double_normal_plateau(x, peak, 0, left, right);
}

// 1 up to the peak, and then the right-hand limb of a double normal.
vector falling_normal(vector x, real peak, real right) {
  return exp(-log(2) * square(fmax(x - peak, 0) / right));
}

// 0 below the edge, and 1 from it on.
vector knife_edge_curve(vector x, real edge) {
  return 1 - is_positive(edge - x);
}

// A straight line from 0 at `start` to 1 at `end`, and level on either side.
vector ramp_curve(vector x, real start, real end) {
  return fmin(fmax((x - start) / (end - start), 0), 1);
}

// Replaces `curve` by 0 where x is below `low`, and by 1 where it is above `high`.
vector cut_off(vector curve, vector x, real low, real high) {
  return (curve + (1 - curve) .* is_positive(x - high)) .* (1 - is_positive(low - x));
}

// Richards' curve: a logistic raised to 1 / asymmetry, placed so that a50 and to95 keep their meaning.
vector richards_curve(vector x, real a50, real to95, real asymmetry) {
  real log_odds_half = log(pow(2, asymmetry) - 1);
  real width = to95 * log(19) / (log_odds_half - log(pow(20.0 / 19, asymmetry) - 1));
  return exp(-log1p_exp(log_odds_half + (a50 - x) * (log(19) / width)) / asymmetry);
}

// The lower of a rising logistic and a falling one `gap` later, scaled by their value where they cross.
vector double_logistic(vector x, real a50, real to95, real gap, real right_to95) {
  return fmin(logistic_curve(x, a50, to95), logistic_curve(x, a50 + gap, -right_to95))
         / inv_logit(log(19) * gap / (to95 + right_to95));
}

// The product of those two logistics, scaled by its largest value on a grid of 101 points.
vector logistic_product(vector x, real a50, real to95, real gap, real right_to95) {
  vector[101] grid = a50 - to95 + (cumulative_sum(rep_vector(0.01, 101)) - 0.01) * (gap + to95 + right_to95);
  return logistic_curve(x, a50, to95) .* logistic_curve(x, a50 + gap, -right_to95)
         / max(logistic_curve(grid, a50, to95) .* logistic_curve(grid, a50 + gap, -right_to95));
}

// A logistic that rises from `minimum`, rather than from 0.
vector logistic_from_minimum(vector x, real a50, real to95, real minimum) {
  return minimum + (1 - minimum) * logistic_curve(x, a50, to95);
}

// Hillary's dome: (2t / (1 + t^2))^power with t = (x - onset) / rise, and 0 up to the onset.
vector hillary(vector x, real onset, real rise, real power) {
  vector[rows(x)] t = fmax(x - onset, tiny()) / rise;
  return is_positive(x - onset) .* exp(power * log(2 * t ./ (1 + square(t))));
}

// A U shape, as for natural mortality: the mean of a falling exponential and a rising one.
vector cosh_curve(vector x, real at_centre, real centre, real left_rate, real right_rate) {
  return at_centre / 2 * (exp(-left_rate * (x - centre)) + exp(right_rate * (x - centre)));
}

// Log-linear from at_youngest to at_centre, and from there to at_oldest.
vector double_exponential(vector x, real centre, real at_centre, real at_youngest, real at_oldest,
                          data real youngest, data real oldest) {
  return at_centre * exp(fmax(centre - x, 0) * (log(at_youngest / at_centre) / (centre - youngest + tiny()))
                         + fmax(x - centre, 0) * (log(at_oldest / at_centre) / (oldest - centre + tiny())));
}

// An ogive that never falls. Each age closes the share `steps[i]` of the gap that is left below `limit`.
vector increasing(real limit, vector steps) {
  vector[rows(steps)] curve;
  curve[1] = fmin(limit, steps[1]);
  for (i in 2:rows(steps)) {
    curve[i] = curve[i - 1] + (limit - curve[i - 1]) * steps[i];
  }
  return curve;
}

// The yearly rates of maturing that give a logistic proportion mature. All mature at the last age.
// It works in logs, as the proportion immature soon rounds to 0.
vector logistic_producing_rates(vector x, real a50, real to95) {
  vector[rows(x)] log_immature = -log1p_exp((x - a50) * (log(19) / to95));
  vector[rows(x)] rate = -expm1(log_immature - lag_by_one(log_immature));
  rate[rows(x)] = 1;
  return rate;
}
