// The partition, N, is a matrix of numbers of fish, with a row for each age and a column for each category.

// Ageing (2.5): N[a] becomes N[a - 1], and a plus group also keeps its own fish.
matrix age_partition(matrix N, int plus_group) {
  int oldest = rows(N);
  matrix[oldest, cols(N)] older = N[append_array({1}, linspaced_int_array(oldest - 1, 1, oldest - 1))];
  older[1] = rep_row_vector(0, cols(N));
  if (plus_group) {
    older[oldest] += N[oldest];
  }
  return older;
}

// Recruits (2.6) join the youngest age of the first categories, which are the untagged ones.
matrix add_recruits(matrix N, vector recruits) {
  matrix[rows(N), cols(N)] result = N;
  result[1, 1:rows(recruits)] += recruits';
  return result;
}

// Each column times its own factor. Any further factors are not used.
matrix scale_columns(matrix x, vector factor) {
  return x .* rep_matrix(factor[1:cols(x)]', rows(x));
}
