// Numbers and biomass part of the way through a time step. A vector here has an element for each cell,
// which is one age of one category. `proportion_mortality` is the paper's lambda (2.8): the share of the
// step's mortality that has happened.

// N = (1 - lambda) N_before + lambda N_after (2.8)
vector mid_step_numbers(vector N_before, vector N_after, data real proportion_mortality) {
  if (proportion_mortality == 0) {
    return N_before;
  } else if (proportion_mortality == 1) {
    return N_after;
  } else if (proportion_mortality == 0.5) {  // for speed
    return 0.5 * (N_before + N_after);
  }
  return (1 - proportion_mortality) * N_before + proportion_mortality * N_after;
}

// N = N_before^(1 - lambda) N_after^lambda, which is exact if fish die at a constant rate.
vector geometric_mid_step_numbers(vector N_before, vector N_after, data real proportion_mortality) {
  if (proportion_mortality == 0) {
    return N_before;
  } else if (proportion_mortality == 1) {
    return N_after;
  }
  vector[rows(N_before)] has_fish = ceil(N_before .* N_after * tiny());  // the slope at 0 is infinite
  return has_fish .* N_before .* exp(proportion_mortality * log((N_after + tiny()) ./ (N_before + tiny())));
}

// The sum of N times `weight`, with N as in mid_step_numbers. With the weight m w, this is the spawning
// stock biomass, SSB (2.3). With S w, it is a vulnerable biomass (2.4), such as a harvest rule's.
real mid_step_biomass(vector N_before, vector N_after, vector weight, data real proportion_mortality) {
  if (proportion_mortality == 0) {
    return dot_product(N_before, weight);
  } else if (proportion_mortality == 1) {
    return dot_product(N_after, weight);
  }
  return (1 - proportion_mortality) * dot_product(N_before, weight)
         + proportion_mortality * dot_product(N_after, weight);
}

// Each fishery's vulnerable biomass, V = sum of N S w (2.4). `selected_weight` has a column of S w for each.
vector vulnerable_biomass(vector N, matrix selected_weight) {
  vector[cols(selected_weight)] V;
  for (f in 1:cols(selected_weight)) {
    V[f] = dot_product(N, selected_weight[:, f]);
  }
  return V;
}
