// What lets the data of stan_asd.stan say which numbers are estimated, and under which priors.

// The fixed numbers, but with estimates[index[i]] in place i wherever index[i] is above 0.
vector with_estimates(data vector fixed, array[] int index, vector estimates) {
  vector[rows(fixed)] result = fixed;
  for (i in 1:rows(fixed)) {
    if (index[i] > 0) {
      result[i] = estimates[index[i]];
    }
  }
  return result;
}

// The log prior density of x, up to a constant. Each element has the code of its type, and a row of `settings`
// with the centre, spread, low and high that prior_terms takes; see choices/priors.stan.
real prior_lpdf(vector x, array[] int type, data matrix settings) {
  // For speed, elements that are all of one type are taken at once.
  int n = 1;
  if (rows(x) > 0) {
    n = min(type) == max(type) ? rows(x) : 1;
  }
  real log_density = 0;
  for (i in 1:(rows(x) %/% n)) {
    int last = i + n - 1;
    vector[n] elements = x[i:last];
    log_density -= sum(prior_terms(type[i], elements, settings[i:last, 1], settings[i:last, 2], settings[i:last, 3],
                                   settings[i:last, 4], 0.0));
  }
  return log_density;
}
