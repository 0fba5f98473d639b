// Age-length keys and ageing-error matrices (2.9.2), which are both called keys here. Element (class, age)
// of a key is the chance that a fish of that true age is recorded in that class of length or of age.

// How many standard deviations each class edge (rows) lies above the mean at each age (columns).
matrix normal_z_scores(data vector edges, vector mean_at_age, vector sd_at_age) {
  int n = rows(edges);
  return (rep_matrix(edges, rows(mean_at_age)) - rep_matrix(mean_at_age', n)) ./ rep_matrix(sd_at_age' + 1e-30, n);
}

// The same on the log scale, for a lognormal with the given mean and cv. Nothing lies below an edge of 0.
matrix lognormal_z_scores(data vector edges, vector mean_at_age, vector cv) {
  int n = rows(edges);
  int n_ages = rows(cv);
  vector[n_ages] sigma = lognormal_sigma(cv) + 1e-30;
  vector[n_ages] log_median = log(mean_at_age + tiny()) - square(sigma) / 2;
  vector[n] log_edges = log(fmax(edges, tiny())) - 1e6 * (1 - is_positive(edges));
  return (rep_matrix(log_edges, n_ages) - rep_matrix(log_median', n)) ./ rep_matrix(sigma', n);
}

// The standard normal cdf.
vector standard_normal_probability(vector z) {
  return 0.5 * erfc(-z / sqrt2());
}

// The chance of each class, from the chance of lying `below` each of their edges. With `open_top` there is
// one more class, above the last edge. What falls outside the classes is lost.
matrix class_probabilities(matrix below, int open_top) {
  int n_classes = rows(below) - 1 + open_top;
  matrix[rows(below) + 1, cols(below)] cumulative = append_row(below, rep_row_vector(1, cols(below)));
  return cumulative[2:(n_classes + 1)] - cumulative[1:n_classes];
}

// The key whose edges have the z-scores `z`. For normal ageing error (2.9.2), the edges lie half-way between
// ages, the mean is the true age, and the standard deviation is a cv times that.
matrix normal_key(matrix z, int open_top) {
  return class_probabilities(to_matrix(standard_normal_probability(to_vector(z)), rows(z), cols(z)), open_top);
}

// Ages from `exact_below` up are read a year too young or too old with the given chances.
matrix off_by_one_ageing_error(data vector age, int plus_group, real younger, real older, int exact_below) {
  int n = rows(age);
  matrix[n, n] key = diag_matrix(rep_vector(1, n));
  for (a in 1:n) {
    if (age[a] >= exact_below) {
      real correct = 1;
      if (a > 1) {
        key[a - 1, a] = younger;
        correct -= younger;
      }
      if (a < n) {
        key[a + 1, a] = older;
      }
      if (a < n || !plus_group) {
        correct -= older;
      }
      key[a, a] = correct;
    }
  }
  return key;
}

// Rows `first` to `last` of a key, then their total. A minus group takes in all earlier rows, and a plus
// group all later ones.
matrix pool_classes(matrix key, int first, int last, int minus_group, int plus_group) {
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

// The density of each length (rows) at each age (columns): normal, or lognormal, with the given mean and cv.
matrix length_densities(data vector lengths, vector mean_length, vector cv, int is_lognormal) {
  if (is_lognormal) {
    return exp(-0.5 * square(lognormal_z_scores(lengths, mean_length, cv)))
           .* ((1 ./ lengths) * (1 ./ (sqrt(2 * pi()) * (lognormal_sigma(cv) + 1e-30)))');
  }
  vector[rows(cv)] sd_at_age = cv .* mean_length;
  return exp(-0.5 * square(normal_z_scores(lengths, mean_length, sd_at_age)))
         .* rep_matrix((1 ./ (sqrt(2 * pi()) * (sd_at_age + 1e-30)))', rows(lengths));
}

// Selection by length reshapes the lengths within an age: f(l | a) S(l) / (the mean of S at age a).
matrix select_by_length(matrix key, vector S_at_length, vector mean_S_at_age) {
  return key .* (S_at_length * (1 ./ (mean_S_at_age + tiny()))');
}

// The fish of each length l (rows) that are read as each age j (columns): the sum over true ages a of
// f(l | a) N_a P(j | a).
matrix by_length_and_age(matrix length_key, vector N, matrix age_key) {
  return (length_key .* rep_matrix(N', rows(length_key))) * age_key';
}
