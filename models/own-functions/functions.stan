// p holds the parameters that model.toml lists under `arguments`, in that order.

// A dome with the shape of a gamma density, which is 1 at age p[1] and wider for larger p[2].
vector custom_ogive(vector x, vector p, int variant) {
  return exp((p[1] * log(x / p[1]) + p[1] - x) / p[2]);
}

// Shepherd's curve. Recruits per spawner in a tiny stock are p[1] times those at B0. p[2] = 1 is
// Beverton-Holt, and above that recruitment falls at high biomass.
real custom_recruitment(real status, vector p, int variant) {
  return p[1] * status / (1 + (p[1] - 1) * pow(status, p[2]));
}

// A prior with heavy tails, as a negative log density: Student's t with centre p[1] and scale p[2].
real custom_penalty(vector x, vector p, int variant) {
  return -student_t_lpdf(x | 4, p[1], p[2]);
}
