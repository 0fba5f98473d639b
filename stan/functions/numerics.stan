// Small numerical tools. None branches on a parameter, so each stays a few whole-vector operations.

// Whose approximations a function copies, where it takes `casal_numerics`.
int EXACT_NUMERICS() { return 0; }
int CASAL_NUMERICS() { return 1; }
int CASAL2_NUMERICS() { return 2; }
int CASAL2_AS_CASAL_NUMERICS() { return 3; }  // CASAL's normal cdf, with no cut-off

// Added to a divisor that may be zero, so that 0/0 is 0 and has a finite gradient.
real tiny() {
  return 1e-100;
}

// 1 where x > 0, otherwise 0, for finite x. It avoids fmin and fmax, which are slow in stanli.
vector is_positive(vector x) {
  return ceil(x ./ (1 + square(x)));
}

// x where it is positive, otherwise 0, for x within 1e100 of 0. This is the cheapest way in stanli.
vector positive_part(vector x) {
  return x .* ceil(x * tiny());
}

// x at or above `least`; below it, least / (2 - x / least), which is smooth and stays positive.
vector zero_guard(vector x, data real least) {
  if (least == 0) {
    return x + tiny();
  }
  vector[rows(x)] gap = positive_part(least - x);
  return (x + gap) ./ (1 + gap * (1 / least));
}

// The standard normal cdf. CASAL's is Abramowitz and Stegun's 26.2.18, good to 2.5e-4, and Casal2's is
// their 26.2.17, good to 7.5e-8.
vector normal_probability(vector z, int casal_numerics) {
  if (casal_numerics) {
    vector[rows(z)] side = 1 - 2 * is_positive(-z);
    vector[rows(z)] t = side .* z;
    vector[rows(z)] tail_area;
    if (casal_numerics == CASAL2_NUMERICS()) {
      vector[rows(z)] u = 1 ./ (1 + 0.2316419 * t);
      tail_area = exp(-square(t) / 2) / sqrt(2 * pi())
                  .* u .* (0.319381530 + u .* (-0.356563782 + u .* (1.781477937 + u .* (-1.821255978 + u * 1.330274429))));
    } else {
      tail_area = square(square(1 ./ (1 + t .* (0.196854 + t .* (0.115194 + t .* (0.000344 + t * 0.019527)))))) / 2;
    }
    return (1 + side) / 2 - side .* tail_area;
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
