// The ogive that each shape stands for. Its arguments arrive in `p`, in the order of src/yearclass/model/ogive.py.
#include choices/shapes.stan

// A compound shape is a logistic that rises from a minimum: all of it, or its part to the left of, between
// or to the right of two more logistics.
vector compound_ogive(int shape, vector x, real a50, real to95, real minimum, real left, real gap, real slope) {
  vector[rows(x)] whole = logistic_from_minimum(x, a50, to95, minimum);
  if (shape == COMPOUND_ALL_SHAPE()) {
    return whole;
  } else if (shape == COMPOUND_LEFT_SHAPE()) {
    return whole .* logistic_curve(x, left, -slope);
  } else if (shape == COMPOUND_MIDDLE_SHAPE()) {
    return whole .* logistic_curve(x, left, slope) .* logistic_curve(x, left + gap, -slope);
  }
  return whole .* logistic_curve(x, left + gap, slope);
}

// A shape that is a function of age or length, x.
vector ogive_of_shape(int shape, vector x, vector p, data real youngest, data real oldest) {
  if (shape == CONSTANT_SHAPE()) {
    return rep_vector(1, rows(x));
  } else if (shape == LOGISTIC_SHAPE()) {
    return logistic_curve(x, p[1], p[2]);
  } else if (shape == DOUBLE_NORMAL_SHAPE()) {
    return double_normal(x, p[1], p[2], p[3]);
  } else if (shape == DOUBLE_NORMAL_PLATEAU_SHAPE()) {
    return double_normal_plateau(x, p[1], p[2], p[3], p[4]);
  } else if (shape == COLERAINE_SHAPE()) {  // exp(-(x - peak)^2 / variance)
    return double_normal(x, p[1], sqrt(p[2] * log(2)), sqrt(p[3] * log(2)));
  } else if (shape == FALLING_NORMAL_SHAPE()) {
    return falling_normal(x, p[1], p[2]);
  } else if (shape == KNIFE_EDGE_SHAPE()) {
    return knife_edge_curve(x, p[1]);
  } else if (shape == RAMP_SHAPE()) {
    return ramp_curve(x, p[1], p[2]);
  } else if (shape == FALLING_LOGISTIC_SHAPE()) {
    return logistic_curve(x, p[1], -p[2]);
  } else if (shape == LOGISTIC_DOME_SHAPE()) {
    return logistic_curve(x, p[1], p[2]) .* logistic_curve(x, p[3], -p[4]);
  } else if (shape == LOGISTIC_BOUNDED_SHAPE()) {
    return cut_off(logistic_curve(x, p[1], p[2]), x, p[1] - p[2], p[1] + p[2]);
  } else if (shape == RICHARDS_SHAPE()) {
    return richards_curve(x, p[1], p[2], p[3]);
  } else if (shape == DOUBLE_LOGISTIC_SHAPE()) {
    return double_logistic(x, p[1], p[2], p[3], p[4]);
  } else if (shape == LOGISTIC_PRODUCT_SHAPE()) {
    return logistic_product(x, p[1], p[2], p[3], p[4]);
  } else if (shape == HILLARY_SHAPE()) {
    return hillary(x, p[1], p[2], p[3]);
  } else if (shape == COSH_SHAPE()) {
    return cosh_curve(x, p[1], p[2], p[3], p[4]);
  } else if (shape == DOUBLE_EXPONENTIAL_SHAPE()) {
    return double_exponential(x, p[1], p[2], p[3], p[4], youngest, oldest);
  } else if (shape >= COMPOUND_ALL_SHAPE() && shape <= COMPOUND_RIGHT_SHAPE()) {
    return compound_ogive(shape, x, p[1], p[2], p[3], p[4], p[5], p[6]);
  }
  reject("unknown code for an ogive's shape: ", shape);
}

// The same, with CASAL's cut-off if it is asked for.
vector built_in_ogive(int shape, vector x, vector p, data real youngest, data real oldest, int casal_cuts_off) {
  vector[rows(x)] curve = ogive_of_shape(shape, x, p, youngest, oldest);
  if (casal_cuts_off && (shape == LOGISTIC_SHAPE() || shape == RICHARDS_SHAPE())) {
    return casal_cut_off_ogive(curve, x, p[1], p[2]);
  }
  return curve;
}

// A shape that is defined age by age, at the consecutive ages x.
vector ogive_by_class(int shape, vector x, vector p, int casal_numerics) {
  if (shape == VALUES_SHAPE()) {
    return p;
  } else if (shape == LOG_STEPS_SHAPE()) {
    return exp(cumulative_sum(append_row(0, p)));
  } else if (shape == INCREASING_SHAPE()) {
    return increasing(p[1], p[2:rows(p)]);
  } else if (shape == LOGISTIC_PRODUCING_SHAPE() && casal_numerics == EXACT_NUMERICS()) {
    return logistic_producing_rates(x, p[1], p[2]);
  } else if (shape == LOGISTIC_PRODUCING_SHAPE()) {
    return casal_logistic_producing_rates(x, p[1], p[2], casal_numerics);
  }
  reject("unknown code for an ogive's shape: ", shape);
}
