// Fishing within a time step (2.7). The selectivity S has a row for each cell, which is one age of one
// category, and a column for each fishery. A rate is an exploitation rate U, or a fishing mortality F.

// Each fishery's exploitation rate: U = C / V, its catch over its vulnerable biomass.
vector exploitation_rate(vector C, vector V) {
  return C ./ (V + tiny());
}

// The rate on each cell: the sum over fisheries of S U, or of S F.
vector summed_fishing_rate(matrix S, vector rate) {
  if (rows(rate) == 1) {  // for speed: a product of matrices has a high fixed cost
    return rate[1] * to_vector(S);
  }
  return S * rate;
}

// The share of each cell that escapes an instantaneous catch: 1 - sum over fisheries of S U.
vector fishing_survival(matrix S, vector U) {
  return 1 - summed_fishing_rate(S, U);
}

// The share of their rates that fisheries can take, if their summed rate on any cell may not pass `limit`.
real share_within_limit(vector summed_rate, data real limit) {
  return limit / fmax(max(summed_rate), limit);
}

// The rates, each scaled down until the summed rate on the worst-hit fish that it works is within its
// `limit`, U_max or F_max. `is_fished` is 1 where a fishery works a cell. It has no rows if all work all.
vector limit_fishing_rates(vector rate, matrix S, matrix is_fished, data vector limit) {
  if (rows(rate) == 1 && rows(is_fished) == 0) {  // for speed
    return [fmin(rate[1], limit[1] / (max(S) + tiny()))]';
  }
  vector[rows(S)] summed_rate = S * rate;
  vector[rows(rate)] apical_rate = rep_vector(max(summed_rate), rows(rate));
  if (rows(is_fished) > 0) {
    for (f in 1:rows(rate)) {
      apical_rate[f] = max(summed_rate .* is_fished[:, f]);
    }
  }
  return rate .* (limit ./ fmax(apical_rate, limit));
}

// A hockey-stick harvest control rule: 0 at or below `limit`, rising in a line to 1 at `threshold`.
real hockey_stick(real status, real limit, real threshold) {
  return fmin(fmax((status - limit) / (threshold - limit), 0), 1);
}
