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

// CASAL's unfished plus groups when R0 is given. It sums the geometric series with the yearly survival
// capped at 0.9, then runs on until no group changes by more than 0.5% in a year. This is the state before
// that last year. `arriving` is the cohort that joins each year, and `carried` takes a group through one.
vector settled_plus_groups(vector arriving, matrix carried) {
  vector[rows(arriving)] now = arriving ./ (1 - fmin((carried * arriving) ./ (arriving + tiny()), 0.9));
  vector[rows(arriving)] next = arriving + carried * now;
  while (max(square((next - now) ./ (now + tiny()))) > square(0.005)) {
    now = next;
    next = arriving + carried * now;
  }
  return now;
}
