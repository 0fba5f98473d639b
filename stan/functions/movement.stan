// The rates at which fish mature, migrate and are tagged.
int FIRST_WAVE() { return 1; }
int SECOND_WAVE() { return 2; }

// A movement in two waves: the first takes `first_share` of the movers and the second takes the rest.
vector wave_rate(vector rate, int wave, real first_share) {
  if (wave == FIRST_WAVE()) {
    return first_share * rate;
  }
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

// The proportions at age of a sample with the given proportions at length. `at_length` holds the fish
// that could be sampled, by length and age. A length class with no fish contributes nothing.
vector ages_of_lengths(matrix at_length, vector proportions) {
  return ((proportions ./ (at_length * rep_vector(1, cols(at_length)) + tiny()))' * at_length)';
}

// The fish that are tagged, of the `untagged` categories, to make up the numbers `asked` at age. No more
// can be tagged than exist, and every category gives up the same share of an age.
matrix tagged_fish(matrix untagged, vector asked) {
  vector[rows(asked)] available = untagged * rep_vector(1, cols(untagged));
  return untagged .* rep_matrix(fmin(asked, available) ./ (available + tiny()), cols(untagged));
}
