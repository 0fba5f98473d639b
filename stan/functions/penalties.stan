// Penalties, before their multipliers. Types are numbered as in program/penalties.py.

// The sum of squared differences of the given order.
real roughness(vector x, int order) {
  int n = rows(x);
  vector[n] difference = x;
  for (i in 1:order) {
    difference = append_row(difference[2:n], 0) - difference;
  }
  return dot_self(difference[1:(n - order)]);
}

// x is what is penalised, y what it is compared with, and p holds the penalty's constants.
real penalty_value(int type, vector x, vector y, data vector p, int order, int log_scale) {
  if (type == 1) {  // catch, or on the natural scale any shortfall; a shortfall counts up to 90%
    return log_scale ? dot_self(log(fmax((x + tiny()) ./ (y + tiny()), 0.1))) : dot_self(x - y);
  } else if (type == 2) {  // number tagged
    return square(sum(x) - p[1]);
  } else if (type == 3) {  // average
    return log_scale ? square(log(mean(x) / p[1])) : square(mean(x) - p[1]);
  } else if (type == 4) {  // average of logs
    return square(mean(log(x)) - p[1]);
  } else if (type == 5) {  // smoothing
    return log_scale ? roughness(log(x), order) : roughness(x, order);
  } else if (type == 6) {  // difference
    return log_scale ? dot_self(log(x ./ y)) : dot_self(x - y);
  } else if (type == 7) {  // excess
    return log_scale ? dot_self(fmax(log(x ./ y), 0)) : dot_self(fmax(x - y, 0));
  }
  return sum(prior_terms(4, x, p[1] * y, rep_vector(p[2], rows(x)), x, x, 0));  // ratio
}

// The elements `at` of the quantity numbered `source`.
vector operand(int source, array[] int at, vector value, matrix ogive, matrix ycs, vector taken, vector tagged) {
  if (source == 1) {
    return value[at];
  } else if (source == 2) {
    return to_vector(ogive)[at];
  } else if (source == 3) {
    return to_vector(ycs)[at];
  } else if (source == 4) {
    return taken[at];
  }
  return tagged[at];
}
