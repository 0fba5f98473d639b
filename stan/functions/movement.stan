// The rates at which fish mature, migrate and are tagged.

// In a movement in two waves, the first takes `first_share` of the movers. This is the rate at which the
// second then takes the rest.
vector second_wave_rate(vector rate, real first_share) {
  return (1 - first_share) * rate ./ (1 - first_share * rate + tiny());
}

// Multiplies a rate (Doonan 2020), or its odds (CASAL), by exp(adjustment).
vector adjusted_rate(vector rate, vector adjustment, int acts_on_odds) {
  vector[rows(rate)] scaled = rate .* exp(adjustment);
  if (acts_on_odds) {
    return scaled ./ (1 - rate + scaled);
  }
  return fmin(scaled, 1);
}

// The share in each cell of a sample that has the given proportions at length l:
// N_a times the sum over l of P(l | a) p_l / N_l. `length_key` holds P, with a column for each cell, and N is the
// fish that could be sampled. A length class with no fish contributes nothing.
vector sample_by_age(matrix length_key, vector N, vector proportions) {
  vector[rows(length_key)] N_at_length = length_key * N;
  return N .* ((proportions ./ (N_at_length + tiny()))' * length_key)';
}

// The fish that are tagged, of the `untagged` categories, to make up a target number at each age. No more
// can be tagged than exist, and every category gives up the same share of an age.
matrix tagged_fish(matrix untagged, vector target_at_age) {
  vector[rows(target_at_age)] available = untagged * rep_vector(1, cols(untagged));
  return untagged .* rep_matrix(fmin(target_at_age, available) ./ (available + tiny()), cols(untagged));
}
