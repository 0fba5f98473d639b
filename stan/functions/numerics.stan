// Small numerical tools. None branches on a parameter, so each stays a few whole-vector operations.

// Added to a divisor that may be zero, so that 0/0 is 0 and has a finite gradient.
real tiny() {
  return 1e-100;
}

// 1 where x > 0, otherwise 0.
vector is_positive(vector x) {
  return ceil(fmin(fmax(x, 0), 1));
}

// x at or above `least`; below it, least / (2 - x / least), which is smooth and stays positive.
vector zero_guard(vector x, data real least) {
  if (least == 0) {
    return x + tiny();
  }
  vector[rows(x)] gap = fmax(least - x, 0);
  return (x + gap) ./ (1 + gap / least);
}

// The standard normal cdf. CASAL's is Abramowitz and Stegun's 26.2.18, good to 2.5e-4.
vector normal_probability(vector z, int casal_numerics) {
  if (casal_numerics) {
    vector[rows(z)] side = 1 - 2 * is_positive(-z);
    vector[rows(z)] t = side .* z;
    vector[rows(z)] series = 1 + t .* (0.196854 + t .* (0.115194 + t .* (0.000344 + t * 0.019527)));
    return (1 + side) / 2 - side ./ (2 * square(square(series)));
  }
  return 0.5 * erfc(-z / sqrt2());
}

// The standard normal quantile. CASAL's is Abramowitz and Stegun's 26.2.22, good to 3e-3.
real normal_quantile(real p, int casal_numerics) {
  if (casal_numerics) {
    real t = sqrt(-2 * log(fmin(p, 1 - p)));
    real u = t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * square(t));
    return p < 0.5 ? -u : u;
  }
  return inv_Phi(p);
}

// Stan has no ragged arrays, so lists of integers lie end to end in `lists`, each after its length.
// This is the list that starts at position `list`. Loop over one by position, `lists[list + j]`: stanli
// cannot compile `for (x in ...)` over an empty array, or a local array of integers.
array[] int items(array[] int lists, int list) {
  return lists[(list + 1):(list + lists[list])];
}

// Lays out one column of `at_age` for each category as a vector over the partition's cells.
vector by_cell(matrix at_age, array[] int column) {
  return to_vector(at_age[:, column]);
}

// Repeats one number for each category over that category's ages.
vector over_ages(vector by_category, int n_ages) {
  return to_vector(rep_matrix(by_category', n_ages));
}

// The arithmetic that links rows of the parameter table: a weighted sum, product, exponential or power.
real derived_value(int operation, vector inputs, vector weights) {
  if (operation == 1) {
    return dot_product(inputs, weights);
  } else if (operation == 2) {
    return inputs[1] * inputs[2];
  } else if (operation == 4) {
    return pow(inputs[1], weights[1]);
  }
  return exp(inputs[1]);
}

// Adds up elements of x: `terms` is a list of lists of positions, all of one length.
vector sum_of_terms(vector x, array[] int lists, int terms) {
  vector[lists[lists[terms + 1]]] total = x[items(lists, lists[terms + 1])];
  for (i in 2:lists[terms]) {
    total += x[items(lists, lists[terms + i])];
  }
  return total;
}
