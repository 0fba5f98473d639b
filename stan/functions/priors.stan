// Negative log prior densities, element by element, without their constants (as CASAL has them).

// The standard deviation of log x when x is lognormal with this cv.
vector lognormal_sigma(vector cv) {
  return sqrt(log1p(square(cv)));
}

// A stationary AR(1) series with marginal mean `centre` and standard deviation `sd_marginal`.
vector autoregressive(vector x, vector centre, vector sd_marginal, real autocorrelation) {
  int n = rows(x);
  vector[n] deviation = (x - centre) ./ sd_marginal;
  vector[n] shrinkage = append_row(1, rep_vector(sqrt(1 - square(autocorrelation)), n - 1));
  vector[n] innovation = deviation - autocorrelation * append_row(0, deviation)[1:n];
  return 0.5 * square(innovation ./ shrinkage) + log(sd_marginal .* shrinkage);
}

// A beta distribution on (low, high) with the given mean and standard deviation.
vector scaled_beta(vector x, vector centre, vector spread, vector low, vector high) {
  vector[rows(x)] location = (centre - low) ./ (high - low);
  vector[rows(x)] precision = (centre - low) .* (high - centre) ./ square(spread) - 1;
  return (1 - precision .* location) .* log(x - low) + (1 - precision .* (1 - location)) .* log(high - x);
}

// Types are numbered as in model/parameter.py. `spread` is the cv of a lognormal, otherwise the sd.
vector prior_terms(int type, vector x, vector centre, vector spread, vector low, vector high,
                   real autocorrelation) {
  if (type == 1) {  // uniform
    return rep_vector(0, rows(x));
  } else if (type == 2) {  // uniform-log
    return log(x);
  } else if (type == 3) {  // normal
    return 0.5 * square((x - centre) ./ spread);
  } else if (type == 4) {  // lognormal, with mean `centre`
    vector[rows(x)] log_x = log(x);
    return log_x + 0.5 * square((log_x - (log(centre) - log1p(square(spread)) / 2)) ./ lognormal_sigma(spread));
  } else if (type == 5) {  // normal-log
    return log(x) + 0.5 * square((log(x) - centre) ./ spread);
  } else if (type == 6) {
    return scaled_beta(x, centre, spread, low, high);
  } else if (type == 7) {
    return autoregressive(x, centre, spread, autocorrelation);
  } else if (type == 9) {  // of a centred random effect, whose terms model/effects.stan has worked out
    return x;
  }
  return log(x) + autoregressive(log(x), centre, spread, autocorrelation);
}
