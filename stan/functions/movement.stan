// Moving fish between ages and between categories. The partition is a vector of cells, age varying fastest.

// Every fish gets a year older. `younger` is the cell that each is filled from, `fills` is 0 at the first
// age, and `stays` is 1 in a plus group.
vector grow_older(vector numbers, array[] int younger, vector fills, vector stays) {
  return numbers[younger] .* fills + numbers .* stays;
}

// Takes `moved` out of its cells and puts it in others. `origin` is the cell that each one receives from;
// a cell that receives nothing points at one where `moved` is zero.
vector transfer(vector numbers, vector moved, array[] int origin) {
  return numbers - moved + moved[origin];
}

// A movement in two waves: the first takes `first_share` of the movers and the second takes the rest.
vector wave_rate(vector rate, int wave, real first_share) {
  if (wave == 1) {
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
