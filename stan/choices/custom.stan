// A model's own Stan functions, and the choice between them and the built-in ones; see docs/extending.md.
#include hooks/own.stan
#include hooks/custom_ogive.stan
#include hooks/custom_recruitment.stan
#include hooks/custom_penalty.stan
#include hooks/custom_process.stan
#include hooks/custom_likelihood.stan
#include hooks/custom_quantity.stan

// When a call is made, within its step's mortality. A process acts at the start or throughout, and a quantity is
// reported at the end.
int START_TIMING() { return 1; }
int THROUGHOUT_TIMING() { return 2; }
int END_TIMING() { return 3; }

// A model's own likelihood is called once for each sample, the last of whose observations `ends` lists.
vector custom_likelihood_by_sample(vector observed, vector expected, vector sigma_or_n, vector p, int variant,
                                   array[] int ends) {
  vector[rows(observed)] terms;
  for (i in 1:size(ends)) {
    int first = i == 1 ? 1 : ends[i - 1] + 1;
    int last = ends[i];
    terms[first:last] = custom_likelihood(observed[first:last], expected[first:last], sigma_or_n[first:last], p, variant);
  }
  return terms;
}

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
