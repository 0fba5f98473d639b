// Keys turn true ages into observed classes: element (class, age) is the chance of that class at that age.
int EXACT_KEY() { return 1; }
int NORMAL_KEY() { return 2; }
int OFF_BY_ONE_KEY() { return 3; }
int TABLED_KEY() { return 4; }
int LENGTH_CLASS_KEY() { return 5; }
int LENGTH_DENSITY_KEY() { return 6; }

// The chance of each bin between `edges`, for a normal or lognormal variable at each age. With
// `open_top` there is one more bin, above the last edge. What falls outside the bins is lost.
// CASAL counts nothing beyond 5 sd, except below the first edge and above a closed last edge.
matrix bins_by_sd(data vector edges, int open_top, vector centre, vector cv, vector sd_at_age, int is_lognormal,
                  int casal_numerics) {
  int n_edges = rows(edges);
  int n_ages = rows(centre);
  vector[n_ages] spread = sd_at_age + 1e-30;
  vector[n_ages] sigma = lognormal_sigma(cv) + 1e-30;
  vector[n_ages] log_median = log(centre + tiny()) - square(sigma) / 2;
  matrix[n_ages, n_edges + 1] below = rep_matrix(1, n_ages, n_edges + 1);
  for (i in 1:n_edges) {
    vector[n_ages] chance = rep_vector(0, n_ages);
    if (!is_lognormal || edges[i] > 0) {
      vector[n_ages] z;
      if (is_lognormal) {
        z = (log(edges[i]) - log_median) ./ sigma;
      } else {
        z = (edges[i] - centre) ./ spread;
      }
      chance = normal_probability(z, casal_numerics);
    }
    if (casal_numerics == CASAL_NUMERICS() && i > 1) {
      chance += (1 - chance) .* is_positive(edges[i] - (centre + 5 * spread));
    }
    if (casal_numerics == CASAL_NUMERICS() && (i < n_edges || open_top)) {
      chance = chance .* (1 - is_positive((centre - 5 * spread) - edges[i]));
    }
    below[:, i] = chance;
  }
  return (below[:, 2:(n_edges + open_top)] - below[:, 1:(n_edges + open_top - 1)])';
}

matrix bin_probabilities(data vector edges, int open_top, vector centre, vector cv, int is_lognormal,
                         int casal_numerics) {
  return bins_by_sd(edges, open_top, centre, cv, cv .* centre, is_lognormal, casal_numerics);
}

// The reading of each age is normal, and is rounded to the nearest age, between `edges` (2.9.2).
matrix normal_readings(data vector edges, int open_top, vector centre, vector spread, int casal_numerics) {
  return bins_by_sd(edges, open_top, centre, spread, spread, 0, casal_numerics);
}

// Ages from `exact_below` up are read a year too young or too old with the given chances.
matrix off_by_one_ageing_error(data vector age, int plus_group, real younger, real older, int exact_below) {
  int n = rows(age);
  matrix[n, n] key = diag_matrix(rep_vector(1, n));
  for (a in 1:n) {
    if (age[a] >= exact_below) {
      key[a, a] = 1 - (a > 1) * younger - (a < n || !plus_group) * older;
      if (a > 1) {
        key[a - 1, a] = younger;
      }
      if (a < n) {
        key[a + 1, a] = older;
      }
    }
  }
  return key;
}

// Rows `first` to `last` of a key, then their total. A minus group takes in all earlier rows, and a plus
// group all later ones.
matrix pooled_classes(matrix key, int first, int last, int minus_group, int plus_group) {
  int n = last - first + 1;
  matrix[n, cols(key)] kept = key[first:last];
  if (plus_group) {
    kept[n] = rep_row_vector(1, rows(key) - last + 1) * key[last:rows(key)];
  }
  if (minus_group && first > 1) {
    kept[1] = kept[1] + rep_row_vector(1, first - 1) * key[1:(first - 1)];
  }
  return append_row(kept, rep_row_vector(1, n) * kept);
}
