// The arithmetic that works out some of the model's numbers from others.
int WEIGHTED_SUM_OPERATION() { return 1; }
int PRODUCT_OPERATION() { return 2; }
int EXPONENTIAL_OPERATION() { return 3; }
int POWER_OPERATION() { return 4; }

real derived_value(int operation, vector inputs, vector weights) {
  if (operation == WEIGHTED_SUM_OPERATION()) {
    return dot_product(inputs, weights);
  } else if (operation == PRODUCT_OPERATION()) {
    return inputs[1] * inputs[2];
  } else if (operation == EXPONENTIAL_OPERATION()) {
    return exp(inputs[1]);
  } else if (operation == POWER_OPERATION()) {
    return pow(inputs[1], weights[1]);
  }
  reject("unknown code for an operation: ", operation);
}

// Numbers x that are estimated through others, y.
int LOG_TRANSFORMATION() { return 1; }
int INVERSE_TRANSFORMATION() { return 2; }
int LOG_SUM_TRANSFORMATION() { return 3; }
int AVERAGE_DIFFERENCE_TRANSFORMATION() { return 4; }
int SIMPLEX_TRANSFORMATION() { return 5; }

// The logs of K shares that sum to 1, by stick-breaking. The kth takes inv_logit(y[k] - log(K - k)) of what
// those before it left, so they are all equal at y = 0.
vector log_simplex(vector y) {
  int n = rows(y);
  vector[n] log_odds = y - log(n + 1 - cumulative_sum(rep_vector(1, n)));
  vector[n] log_left = -cumulative_sum(log1p_exp(log_odds));
  return append_row(log_odds + log_left, log_left[n]);
}

// x, from y. Those of a simplex sum to `total`.
vector transformed_values(int type, vector y, data real total) {
  if (type == LOG_TRANSFORMATION()) {
    return exp(y);
  } else if (type == INVERSE_TRANSFORMATION()) {
    return 1 ./ y;
  } else if (type == LOG_SUM_TRANSFORMATION()) {  // y is the log of the sum, and the first one's share
    return exp(y[1]) * [y[2], 1 - y[2]]';
  } else if (type == AVERAGE_DIFFERENCE_TRANSFORMATION()) {
    return [y[1] + y[2] / 2, y[1] - y[2] / 2]';
  } else if (type == SIMPLEX_TRANSFORMATION()) {
    return total * exp(log_simplex(y));
  }
  reject("unknown code for a transformation: ", type);
}

// For each of y, a term of -log |dx / dy|, which a prior on x needs in order to be a prior on y. For a
// simplex the determinant is the product of all K shares, and the last is divided among the K - 1 terms.
vector jacobian_terms(int type, vector y) {
  int n = rows(y);
  if (type == LOG_TRANSFORMATION()) {
    return -y;
  } else if (type == INVERSE_TRANSFORMATION()) {
    return 2 * log(y);
  } else if (type == LOG_SUM_TRANSFORMATION()) {
    return rep_vector(-y[1], n);
  } else if (type == AVERAGE_DIFFERENCE_TRANSFORMATION()) {
    return rep_vector(0, n);
  } else if (type == SIMPLEX_TRANSFORMATION()) {
    vector[n + 1] log_shares = log_simplex(y);
    return -log_shares[1:n] - log_shares[n + 1] / n;
  }
  reject("unknown code for a transformation: ", type);
}
