// The arithmetic that links rows of the parameter table.
int WEIGHTED_SUM_OPERATION() { return 1; }
int PRODUCT_OPERATION() { return 2; }
int EXPONENTIAL_OPERATION() { return 3; }
int POWER_OPERATION() { return 4; }

real derived_value(int operation, vector inputs, vector weights) {
  if (operation == WEIGHTED_SUM_OPERATION()) {
    return dot_product(inputs, weights);
  } else if (operation == PRODUCT_OPERATION()) {
    return inputs[1] * inputs[2];
  } else if (operation == POWER_OPERATION()) {
    return pow(inputs[1], weights[1]);
  }
  return exp(inputs[1]);
}
