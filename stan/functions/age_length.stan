// Fish that were both aged and measured.

// The density of each length (rows) at each age (columns): normal, or lognormal, with the given mean and cv.
matrix length_densities(data vector lengths, vector mean_length, vector cv, int is_lognormal) {
  int n = rows(lengths);
  int n_ages = rows(cv);
  vector[n] x = lengths;
  vector[n] dx_dlength = rep_vector(1, n);
  vector[n_ages] centre = mean_length;
  vector[n_ages] spread = cv .* mean_length + 1e-30;
  if (is_lognormal) {
    x = log(lengths);
    dx_dlength = 1 ./ lengths;
    spread = lognormal_sigma(cv) + 1e-30;
    centre = log(mean_length + tiny()) - square(spread) / 2;
  }
  matrix[n, n_ages] z = (rep_matrix(x, n_ages) - rep_matrix(centre', n)) ./ rep_matrix(spread', n);
  return exp(-0.5 * square(z)) .* (dx_dlength * (1 ./ (sqrt(2 * pi()) * spread))');
}

// Selection by length reshapes the lengths within an age: f(l | a) S(l) / (the mean of S at age a).
matrix selected_lengths(matrix key, vector at_length, vector mean_at_age) {
  return key .* (at_length * (1 ./ (mean_at_age + tiny()))');
}

// The fish of each length l (rows) that are read as each age j (columns): the sum over true ages a of
// f(l | a) N_a P(j | a).
matrix by_length_and_age(matrix length_key, vector N, matrix age_key) {
  return (length_key .* rep_matrix(N', rows(length_key))) * age_key';
}
