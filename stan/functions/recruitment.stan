// Recruitment as a share of R0, when spawning biomass is `status` times B0.

// Beverton and Holt (1957), with steepness h the share at a status of 0.2.
real beverton_holt(real status, real steepness) {
  real inverse_slope = 0.25 / steepness - 0.25;
  return status / (status + inverse_slope * (1 - status));
}

// Ricker (1954), with the same meaning of steepness.
real ricker(real status, real steepness) {
  return status * exp(1.25 * log(5 * steepness) * (1 - status));
}

// Relationships are numbered as in program/stocks.py.
real stock_recruit(int relationship, real status, vector p) {
  if (relationship == 1) {
    return beverton_holt(status, p[1]);
  } else if (relationship == 2) {
    return ricker(status, p[1]);
  }
  return 1;
}

// The r that solves r = stock_recruit(r * spr), where `spr` is SSB per recruit over its unfished value.
// It is 0 if the stock cannot replace itself.
real equilibrium_recruitment(int relationship, real spr, vector p) {
  real positive = spr + tiny();
  if (relationship == 1) {
    return fmax((4 * p[1] - (1 - p[1]) / positive) / (5 * p[1] - 1), 0);
  } else if (relationship == 2) {
    return fmax((1 + log(positive) / (1.25 * log(5 * p[1]))) / positive, 0);
  }
  return 1;
}
