// Stock-recruit curves (2.6). SR is recruitment as a share of R0, when the stock's status is SSB / B0.
// The steepness, h, is SR at a status of 0.2.

// Beverton and Holt (1957): SR = status / (1 - (5h - 1) / (4h) (1 - status)), rearranged below
real beverton_holt(real status, real steepness) {
  real inverse_slope = 0.25 / steepness - 0.25;  // of the curve at the origin: (1 - h) / (4h)
  return status / (inverse_slope + (1 - inverse_slope) * status);
}

// Ricker (1954), which section 2.6 does not have: SR = status (5h)^(1.25 (1 - status))
real ricker(real status, real steepness) {
  return status * exp(1.25 * log(5 * steepness) * (1 - status));
}

// The next two give R / R0 at equilibrium, which is the r that solves r = SR(r spr). The spawning potential
// ratio, spr, is SSB per recruit over its unfished value. They give 0 if the stock cannot replace itself.
real beverton_holt_equilibrium(real spr, real steepness) {
  return fmax((4 * steepness - (1 - steepness) / (spr + tiny())) / (5 * steepness - 1), 0);
}

real ricker_equilibrium(real spr, real steepness) {
  return fmax((1 + log(spr + tiny()) / (1.25 * log(5 * steepness))) / (spr + tiny()), 0);
}
