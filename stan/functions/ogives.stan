// Selectivity (2.2), maturity (2.3) and other curves over age or length, x. Most have a height of 1;
// model/curves.stan multiplies each by its own, which makes the paper's capped ogives.
int CONSTANT_SHAPE() { return 1; }
int KNIFE_EDGE_SHAPE() { return 2; }
int RAMP_SHAPE() { return 3; }
int LOGISTIC_SHAPE() { return 4; }
int LOGISTIC_BOUNDED_SHAPE() { return 5; }
int RICHARDS_SHAPE() { return 6; }
int DOUBLE_NORMAL_SHAPE() { return 7; }
int DOUBLE_NORMAL_PLATEAU_SHAPE() { return 8; }
int COLERAINE_SHAPE() { return 9; }
int DOUBLE_LOGISTIC_SHAPE() { return 10; }
int LOGISTIC_PRODUCT_SHAPE() { return 11; }
int HILLARY_SHAPE() { return 12; }
int COSH_SHAPE() { return 13; }
int DOUBLE_EXPONENTIAL_SHAPE() { return 14; }
int COMPOUND_ALL_SHAPE() { return 15; }
int COMPOUND_LEFT_SHAPE() { return 16; }
int COMPOUND_MIDDLE_SHAPE() { return 17; }
int COMPOUND_RIGHT_SHAPE() { return 18; }
int VALUES_SHAPE() { return 19; }
int INCREASING_SHAPE() { return 20; }
int LOGISTIC_PRODUCING_SHAPE() { return 21; }
int LOG_STEPS_SHAPE() { return 22; }
int FALLING_LOGISTIC_SHAPE() { return 23; }
int LOGISTIC_DOME_SHAPE() { return 24; }
int FALLING_NORMAL_SHAPE() { return 25; }
int TABLE_SHAPE() { return 26; }
int COMPLEMENT_SHAPE() { return 27; }  // 1 minus a product of other ogives

// 1 / (1 + 19^((a50 - x) / to95)): 0.5 at a50 and 0.95 at a50 + to95.
vector logistic_curve(vector x, real a50, real to95) {
  return inv_logit((x - a50) * (log(19) / to95));
}

// Replaces `curve` by 0 where x is below `low`, and by 1 where it is above `high`.
vector cut_off(vector curve, vector x, real low, real high) {
  return (curve + (1 - curve) .* is_positive(x - high)) .* (1 - is_positive(low - x));
}

// The logistic ogive. CASAL cuts it off at five times to95.
vector logistic_ogive(vector x, real a50, real to95, int casal_numerics) {
  if (casal_numerics) {
    return cut_off(logistic_curve(x, a50, to95), (x - a50) / (to95 + tiny()), -5, 5);
  }
  return logistic_curve(x, a50, to95);
}

// A logistic raised to 1 / asymmetry, placed so that a50 and to95 keep their meaning.
vector richards(vector x, real a50, real to95, real asymmetry, int casal_numerics) {
  real log_odds_half = log(pow(2, asymmetry) - 1);
  real width = to95 * log(19) / (log_odds_half - log(pow(20.0 / 19, asymmetry) - 1));
  vector[rows(x)] curve = exp(-log1p_exp(log_odds_half + (a50 - x) * (log(19) / width)) / asymmetry);
  if (casal_numerics) {
    return cut_off(curve, (x - a50) / (to95 + tiny()), -5, 5);
  }
  return curve;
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

// (2t / (1 + t^2))^power with t = (x - onset) / rise, and 0 up to the onset.
vector hillary(vector x, real onset, real rise, real power) {
  vector[rows(x)] t = fmax(x - onset, tiny()) / rise;
  return is_positive(x - onset) .* exp(power * log(2 * t ./ (1 + square(t))));
}

// Log-linear from at_youngest to at_centre, and from there to at_oldest.
vector double_exponential(vector x, real centre, real at_centre, real at_youngest, real at_oldest,
                          data real youngest, data real oldest) {
  return at_centre * exp(fmax(centre - x, 0) * (log(at_youngest / at_centre) / (centre - youngest + tiny()))
                         + fmax(x - centre, 0) * (log(at_oldest / at_centre) / (oldest - centre + tiny())));
}

// A logistic that rises from `minimum`; all of it, or its part left of, between or right of two more.
// `part` counts those four from 1.
vector compound(int part, vector x, real a50, real to95, real minimum, real left, real gap, real slope) {
  int shape = COMPOUND_ALL_SHAPE() + part - 1;
  vector[rows(x)] whole = minimum + (1 - minimum) * logistic_curve(x, a50, to95);
  if (shape == COMPOUND_ALL_SHAPE()) {
    return whole;
  } else if (shape == COMPOUND_LEFT_SHAPE()) {
    return whole .* logistic_curve(x, left, -slope);
  } else if (shape == COMPOUND_MIDDLE_SHAPE()) {
    return whole .* logistic_curve(x, left, slope) .* logistic_curve(x, left + gap, -slope);
  }
  return whole .* logistic_curve(x, left + gap, slope);
}

// A shape that is a function of x, with its arguments in `p`.
vector ogive_at(int shape, vector x, vector p, data real youngest, data real oldest, int casal_numerics) {
  if (shape == CONSTANT_SHAPE()) {
    return rep_vector(1, rows(x));
  } else if (shape == KNIFE_EDGE_SHAPE()) {
    return 1 - is_positive(p[1] - x);
  } else if (shape == RAMP_SHAPE()) {
    return fmin(fmax((x - p[1]) / (p[2] - p[1]), 0), 1);
  } else if (shape == LOGISTIC_SHAPE()) {
    return logistic_ogive(x, p[1], p[2], casal_numerics);
  } else if (shape == FALLING_LOGISTIC_SHAPE()) {
    return logistic_curve(x, p[1], -p[2]);
  } else if (shape == LOGISTIC_DOME_SHAPE()) {
    return logistic_curve(x, p[1], p[2]) .* logistic_curve(x, p[3], -p[4]);
  } else if (shape == FALLING_NORMAL_SHAPE()) {  // the right half of a double-normal
    return exp(-log(2) * square(fmax(x - p[1], 0) / p[2]));
  } else if (shape == LOGISTIC_BOUNDED_SHAPE()) {
    return cut_off(logistic_curve(x, p[1], p[2]), x, p[1] - p[2], p[1] + p[2]);
  } else if (shape == RICHARDS_SHAPE()) {
    return richards(x, p[1], p[2], p[3], casal_numerics);
  } else if (shape == DOUBLE_NORMAL_SHAPE()) {
    return double_normal(x, p[1], p[2], p[3]);
  } else if (shape == DOUBLE_NORMAL_PLATEAU_SHAPE()) {
    return double_normal_plateau(x, p[1], p[2], p[3], p[4]);
  } else if (shape == COLERAINE_SHAPE()) {  // exp(-(x - peak)^2 / variance)
    return double_normal(x, p[1], sqrt(p[2] * log(2)), sqrt(p[3] * log(2)));
  } else if (shape == DOUBLE_LOGISTIC_SHAPE()) {
    return double_logistic(x, p[1], p[2], p[3], p[4]);
  } else if (shape == LOGISTIC_PRODUCT_SHAPE()) {
    return logistic_product(x, p[1], p[2], p[3], p[4]);
  } else if (shape == HILLARY_SHAPE()) {
    return hillary(x, p[1], p[2], p[3]);
  } else if (shape == COSH_SHAPE()) {
    return p[1] / 2 * (exp(-p[3] * (x - p[2])) + exp(p[4] * (x - p[2])));
  } else if (shape == DOUBLE_EXPONENTIAL_SHAPE()) {
    return double_exponential(x, p[1], p[2], p[3], p[4], youngest, oldest);
  }
  return compound(shape - COMPOUND_ALL_SHAPE() + 1, x, p[1], p[2], p[3], p[4], p[5], p[6]);
}

// Each step closes the share `steps[i]` of the gap that is left below `limit`.
vector increasing(real limit, vector steps) {
  vector[rows(steps)] curve;
  curve[1] = fmin(limit, steps[1]);
  for (i in 2:rows(steps)) {
    curve[i] = curve[i - 1] + (limit - curve[i - 1]) * steps[i];
  }
  return curve;
}

// The yearly rates of maturing that give a logistic proportion mature. All mature at the last age.
vector logistic_producing(vector x, real a50, real to95, int casal_numerics) {
  int n = rows(x);
  vector[n] rate;
  if (casal_numerics) {
    vector[n] mature = logistic_ogive(x, a50, to95, casal_numerics == CASAL_NUMERICS());
    vector[n] already = append_row(0, mature)[1:n];
    real nearly_all = casal_numerics == CASAL_NUMERICS() ? 0.9999 : 0.99999;
    vector[n] finished = is_positive(already - nearly_all);
    rate = finished + (1 - finished) .* (mature - already) ./ (1 - already + tiny());
  } else {  // in logs, as the proportion immature soon rounds to 0
    vector[n] log_immature = -log1p_exp((x - a50) * (log(19) / to95));
    rate = -expm1(log_immature - append_row(0, log_immature)[1:n]);
  }
  rate[n] = 1;
  return rate;
}

// A shape that is defined age by age, at the consecutive ages x.
vector ogive_by_class(int shape, vector x, vector p, int casal_numerics) {
  if (shape == VALUES_SHAPE()) {
    return p;
  } else if (shape == LOG_STEPS_SHAPE()) {
    return exp(cumulative_sum(append_row(0, p)));
  } else if (shape == INCREASING_SHAPE()) {
    return increasing(p[1], p[2:rows(p)]);
  }
  return logistic_producing(x, p[1], p[2], casal_numerics);
}
