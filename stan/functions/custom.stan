// Chooses between a built-in function and one from a model's own file, whose code is minus its variant.
#include hooks/own.stan
#include hooks/custom_ogive.stan
#include hooks/custom_recruitment.stan
#include hooks/custom_penalty.stan

vector any_ogive(int shape, vector x, vector p, data real youngest, data real oldest, int casal_numerics) {
  if (shape < 0) {
    return custom_ogive(x, p, -shape);
  }
  return ogive_at(shape, x, p, youngest, oldest, casal_numerics);
}

// A custom curve is scaled to pass through (1, 1), so that the unfished stock is in equilibrium.
real any_stock_recruit(int relationship, real status, vector p) {
  if (relationship < 0) {
    return custom_recruitment(status, p, -relationship) / custom_recruitment(1.0, p, -relationship);
  }
  return stock_recruit(relationship, status, p);
}

// `candidate` if that many recruits more than replace themselves, otherwise 0.
real if_replaced(real candidate, int relationship, real spr, vector p) {
  return candidate * ceil(fmin(fmax(any_stock_recruit(relationship, candidate * spr, p) - candidate, 0), 1));
}

// A custom curve may have several equilibria. The largest is bracketed on a grid from 0.001 to 13, and
// the bracket is then halved.
real any_equilibrium_recruitment(int relationship, real spr, vector p) {
  if (relationship >= 0) {
    return equilibrium_recruitment(relationship, spr, p);
  }
  real below = 0;
  for (i in 0:100) {
    below = fmax(below, if_replaced(0.001 * pow(1.1, i), relationship, spr, p));
  }
  real width = 0.1 * below;
  for (i in 1:40) {
    width /= 2;
    below = fmax(below, if_replaced(below + width + tiny(), relationship, spr, p));
  }
  return below;
}

real any_penalty(int type, vector x, vector y, data vector p, int order, int log_scale) {
  if (type < 0) {
    return custom_penalty(x, y, -type);
  }
  return penalty_value(type, x, y, p, order, log_scale);
}
