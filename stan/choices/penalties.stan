// The types of penalty.
int CATCH_PENALTY() { return 1; }
int TAGGED_PENALTY() { return 2; }
int AVERAGE_PENALTY() { return 3; }
int AVERAGE_OF_LOGS_PENALTY() { return 4; }
int SMOOTHING_PENALTY() { return 5; }
int DIFFERENCE_PENALTY() { return 6; }
int EXCESS_PENALTY() { return 7; }
int RATIO_PENALTY() { return 8; }
int PRIOR_PENALTY() { return 9; }
int CASAL2_CATCH_PENALTY() { return 10; }
int CUSTOM_PENALTY() { return 11; }

// x is what is penalised, y is what it is compared with, and p holds the penalty's constants.
real penalty_of_type(int type, vector x, vector y, data vector p, int order, int prior, int log_scale) {
  if (type == CATCH_PENALTY()) {
    return catch_penalty(x, y, log_scale);
  } else if (type == CASAL2_CATCH_PENALTY()) {
    return casal2_catch_penalty(x, y, log_scale);
  } else if (type == TAGGED_PENALTY()) {
    return square(sum(x) - p[1]);
  } else if (type == AVERAGE_PENALTY()) {
    return average_penalty(x, p[1], log_scale);
  } else if (type == AVERAGE_OF_LOGS_PENALTY()) {
    return average_penalty(log(x), p[1], 0);
  } else if (type == SMOOTHING_PENALTY()) {
    return log_scale ? roughness(log(x), order) : roughness(x, order);
  } else if (type == DIFFERENCE_PENALTY()) {
    return dot_self(scaled_difference(x, y, log_scale));
  } else if (type == EXCESS_PENALTY()) {
    return dot_self(fmax(scaled_difference(x, y, log_scale), 0));
  } else if (type == RATIO_PENALTY()) {
    return ratio_penalty(x, y, p[1], p[2]);
  } else if (type == PRIOR_PENALTY()) {
    int n = rows(x);
    return sum(prior_terms(prior, x, rep_vector(p[1], n), rep_vector(p[2], n), rep_vector(p[3], n),
                           rep_vector(p[4], n), 0.0));
  }
  reject("unknown code for a penalty: ", type);
}

// What a penalty can act on.
int VALUE_SOURCE() { return 1; }
int OGIVE_SOURCE() { return 2; }
int YCS_SOURCE() { return 3; }
int CATCH_SOURCE() { return 4; }
int TAGGED_SOURCE() { return 5; }

// The given elements of one of those.
vector penalty_operand(int source, array[] int elements, vector value, matrix ogive, matrix YCS,
                       vector landed_catch, vector number_tagged) {
  if (source == VALUE_SOURCE()) {
    return value[elements];
  } else if (source == OGIVE_SOURCE()) {
    return to_vector(ogive)[elements];
  } else if (source == YCS_SOURCE()) {
    return to_vector(YCS)[elements];
  } else if (source == CATCH_SOURCE()) {
    return landed_catch[elements];
  } else if (source == TAGGED_SOURCE()) {
    return number_tagged[elements];
  }
  reject("unknown code for what a penalty acts on: ", source);
}
