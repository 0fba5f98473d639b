// SR: recruitment as a share of R0, when spawning biomass is `status` times B0 (2.6).
int NONE_RELATIONSHIP() { return 0; }
int BEVERTON_HOLT_RELATIONSHIP() { return 1; }
int RICKER_RELATIONSHIP() { return 2; }

// Beverton and Holt (1957): SR = status / (1 - (5h - 1) / (4h) (1 - status)), where the steepness h is
// SR at a status of 0.2.
real beverton_holt(real status, real steepness) {
  real inverse_slope = 0.25 / steepness - 0.25;
  return status / (inverse_slope + (1 - inverse_slope) * status);
}

// Ricker (1954), with the same meaning of steepness.
real ricker(real status, real steepness) {
  return status * exp(1.25 * log(5 * steepness) * (1 - status));
}

// `p` holds the steepness.
real stock_recruit(int relationship, real status, vector p) {
  if (relationship == BEVERTON_HOLT_RELATIONSHIP()) {
    return beverton_holt(status, p[1]);
  } else if (relationship == RICKER_RELATIONSHIP()) {
    return ricker(status, p[1]);
  }
  return 1;
}

// The r that solves r = stock_recruit(r * spr), where `spr` is SSB per recruit over its unfished value.
// It is 0 if the stock cannot replace itself.
real equilibrium_recruitment(int relationship, real spr, vector p) {
  real positive = spr + tiny();
  if (relationship == BEVERTON_HOLT_RELATIONSHIP()) {
    return fmax((4 * p[1] - (1 - p[1]) / positive) / (5 * p[1] - 1), 0);
  } else if (relationship == RICKER_RELATIONSHIP()) {
    return fmax((1 + log(positive) / (1.25 * log(5 * p[1]))) / positive, 0);
  }
  return 1;
}
