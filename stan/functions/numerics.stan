// Small numerical tools, which the other files of this folder need. None branches on a parameter, so each
// stays a few whole-vector operations.

// Added to a divisor that may be zero, so that 0/0 is 0 and has a finite gradient.
real tiny() {
  return 1e-100;
}

// 1 where x > 0, otherwise 0, for finite x. For speed, it avoids fmin and fmax of a vector.
vector is_positive(vector x) {
  return ceil(x ./ (1 + square(x)));
}

// fmax(x, 0), for x within 1e100 of 0. For speed, it is written as a product.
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

// The standard deviation of log x when x is lognormal with this cv.
vector lognormal_sigma(vector cv) {
  return sqrt(log1p(square(cv)));
}

// Each element's predecessor, with 0 before the first.
vector lag_by_one(vector x) {
  return append_row(0, x)[1:rows(x)];
}
