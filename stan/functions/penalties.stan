// Penalties, before their multipliers.

// The squared shortfalls of the catches that could be taken. On the log scale, a shortfall counts up to 90%.
real catch_penalty(vector landed_catch, vector target_catch, int log_scale) {
  if (log_scale) {
    vector[rows(landed_catch)] share_landed = (landed_catch + tiny()) ./ (target_catch + tiny());
    return dot_self(log(share_landed + positive_part(0.1 - share_landed)));  // for speed, not fmax
  }
  return dot_self(landed_catch - target_catch);
}

// With year class strengths and a target of 1, this is the paper's (mean YCS - 1)^2 (2.6).
real average_penalty(vector x, real target_mean, int log_scale) {
  if (log_scale) {
    return square(log(mean(x) / target_mean));
  }
  return square(mean(x) - target_mean);
}

// The sum of squared differences of the given order.
real roughness(vector x, int order) {
  int n = rows(x);
  vector[n] difference = x;
  for (i in 1:order) {
    difference = append_row(difference[2:n], 0) - difference;
  }
  return dot_self(difference[1:(n - order)]);
}

// x - y, or log x - log y.
vector scaled_difference(vector x, vector y, int log_scale) {
  if (log_scale) {
    return log(x ./ y);
  }
  return x - y;
}

// x / y is lognormal, with the given mean and cv.
real ratio_penalty(vector x, vector y, real mean_ratio, real cv) {
  real log_variance = log1p(square(cv));
  return sum(log(x) + 0.5 * square(log(x ./ (mean_ratio * y)) + log_variance / 2) / log_variance);
}
