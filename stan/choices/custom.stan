// A model's own Stan functions, and the choice between them and the built-in ones; see docs/extending.md.
#include hooks/own.stan
#include hooks/custom_ogive.stan
#include hooks/custom_recruitment.stan
#include hooks/custom_penalty.stan

vector evaluate_ogive(int shape, int variant, vector x, vector p, data real youngest, data real oldest,
                      int casal_cuts_off) {
  if (shape == CUSTOM_SHAPE()) {
    return custom_ogive(x, p, variant);
  }
  return built_in_ogive(shape, x, p, youngest, oldest, casal_cuts_off);
}

// A custom stock-recruit curve is scaled to pass through (1, 1), so that the unfished stock is in equilibrium.
real custom_stock_recruit_multiplier(real status, vector p, int variant) {
  return custom_recruitment(status, p, variant) / custom_recruitment(1.0, p, variant);
}

// `ratio` if that share of R0 more than replaces itself, and otherwise 0.
real ratio_if_replaced(real ratio, real spr, vector p, int variant) {
  return ratio * ceil(fmin(fmax(custom_stock_recruit_multiplier(ratio * spr, p, variant) - ratio, 0), 1));
}

// R / R0 at equilibrium. A custom curve may have several equilibria. The largest is bracketed on a grid
// from 0.001 to 13, and then found by bisection.
real custom_equilibrium_recruitment_ratio(real spr, vector p, int variant) {
  real below = 0;
  for (i in 0:100) {
    below = fmax(below, ratio_if_replaced(0.001 * pow(1.1, i), spr, p, variant));
  }
  real width = 0.1 * below;
  for (i in 1:40) {
    width /= 2;
    below = fmax(below, ratio_if_replaced(below + width + tiny(), spr, p, variant));
  }
  return below;
}
