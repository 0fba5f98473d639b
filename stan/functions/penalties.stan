// Penalties, before their multipliers.
int CATCH_PENALTY() { return 1; }
int TAGGED_PENALTY() { return 2; }
int AVERAGE_PENALTY() { return 3; }
int AVERAGE_OF_LOGS_PENALTY() { return 4; }
int SMOOTHING_PENALTY() { return 5; }
int DIFFERENCE_PENALTY() { return 6; }
int EXCESS_PENALTY() { return 7; }
int RATIO_PENALTY() { return 8; }
int PRIOR_PENALTY() { return 9; }
int WHOLE_CATCH_PENALTY() { return 10; }

// What a penalty can act on.
int VALUE_SOURCE() { return 1; }
int OGIVE_SOURCE() { return 2; }
int YCS_SOURCE() { return 3; }
int TAKEN_SOURCE() { return 4; }
int TAGGED_SOURCE() { return 5; }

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
  if (type == CATCH_PENALTY()) {  // on the log scale a shortfall counts up to 90%
    return log_scale ? dot_self(log(fmax((x + tiny()) ./ (y + tiny()), 0.1))) : dot_self(x - y);
  } else if (type == WHOLE_CATCH_PENALTY()) {  // Casal2 counts all of it
    return log_scale ? dot_self(log((x + tiny()) ./ (y + tiny()))) : dot_self(x - y);
  } else if (type == TAGGED_PENALTY()) {
    return square(sum(x) - p[1]);
  } else if (type == AVERAGE_PENALTY()) {  // on YCS, (mean YCS - 1)^2 (2.6)
    return log_scale ? square(log(mean(x) / p[1])) : square(mean(x) - p[1]);
  } else if (type == AVERAGE_OF_LOGS_PENALTY()) {
    return square(mean(log(x)) - p[1]);
  } else if (type == SMOOTHING_PENALTY()) {
    return log_scale ? roughness(log(x), order) : roughness(x, order);
  } else if (type == DIFFERENCE_PENALTY()) {
    return log_scale ? dot_self(log(x ./ y)) : dot_self(x - y);
  } else if (type == EXCESS_PENALTY()) {
    return log_scale ? dot_self(fmax(log(x ./ y), 0)) : dot_self(fmax(x - y, 0));
  } else if (type == PRIOR_PENALTY()) {  // `order` is the type of prior
    return sum(prior_terms(order, x, rep_vector(p[1], rows(x)), rep_vector(p[2], rows(x)), rep_vector(p[3], rows(x)),
                           rep_vector(p[4], rows(x)), 0.0));
  }
  // RATIO_PENALTY: x / y is lognormal, with mean p[1] and cv p[2]
  return sum(log(x) + 0.5 * square(log(x ./ (p[1] * y)) + log1p(square(p[2])) / 2) / log1p(square(p[2])));
}

// The elements `at` of a source.
vector operand(int source, array[] int at, vector value, matrix ogive, matrix ycs, vector taken, vector tagged) {
  if (source == VALUE_SOURCE()) {
    return value[at];
  } else if (source == OGIVE_SOURCE()) {
    return to_vector(ogive)[at];
  } else if (source == YCS_SOURCE()) {
    return to_vector(ycs)[at];
  } else if (source == TAKEN_SOURCE()) {
    return taken[at];
  }
  return tagged[at];
}
