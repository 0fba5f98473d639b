// The partition, N, is a matrix of numbers of fish, with a row for each age and a column for each
// category. These functions take one state of it to the next.

// Ageing (2.5): N[a] becomes N[a - 1], and a plus group also keeps its own fish.
matrix aged(matrix numbers, int plus_group) {
  int oldest = rows(numbers);
  matrix[oldest, cols(numbers)] older = numbers[append_array({1}, linspaced_int_array(oldest - 1, 1, oldest - 1))];
  older[1] = rep_row_vector(0, cols(numbers));
  if (plus_group) {
    older[oldest] += numbers[oldest];
  }
  return older;
}

// Recruits join the youngest age of the first categories, which are the untagged ones.
matrix with_recruits(matrix numbers, vector recruits) {
  matrix[rows(numbers), cols(numbers)] result = numbers;
  result[1, 1:rows(recruits)] += recruits';
  return result;
}

// The listed categories, which are always in ascending order. A range costs less than a list.
matrix fish_in(matrix numbers, array[] int categories) {
  int first = first_listed(categories);
  int last = last_listed(categories);
  if (n_listed(categories) == cols(numbers)) {
    return numbers;
  } else if (n_listed(categories) == last - first + 1) {
    int n_ages = rows(numbers);
    return to_matrix(to_vector(numbers)[((first - 1) * n_ages + 1):(last * n_ages)], n_ages, last - first + 1);
  }
  return columns(numbers, categories);
}

// The same, as one vector of cells.
vector cells_in(matrix numbers, array[] int categories) {
  return to_vector(fish_in(numbers, categories));
}

// The partition with `fish` in place of the listed categories.
matrix replaced(matrix numbers, array[] int categories, matrix fish) {
  if (n_listed(categories) == cols(numbers)) {
    return fish;
  }
  matrix[rows(numbers), cols(numbers)] result = numbers;
  int first = first_listed(categories);
  int last = last_listed(categories);
  if (cols(fish) == last - first + 1) {
    result[:, first:last] = fish;
  } else {
    for (i in 1:cols(fish)) {
      result[:, nth_listed(categories, i)] = fish[:, i];
    }
  }
  return result;
}

// Only the given `share` of each cell of the listed categories is left.
matrix thinned(matrix numbers, array[] int categories, vector share) {
  return replaced(numbers, categories,
                  fish_in(numbers, categories) .* to_matrix(share, rows(numbers), n_listed(categories)));
}

// The fish `leaving` go from some categories, and the fish `arriving` join as many others.
matrix transferred(matrix numbers, array[] int from, matrix leaving, array[] int to, matrix arriving) {
  matrix[rows(numbers), cols(numbers)] left = replaced(numbers, from, fish_in(numbers, from) - leaving);
  return replaced(left, to, fish_in(left, to) + arriving);
}

// Each category times its own factor.
matrix scaled_by_category(matrix numbers, vector factor) {
  return numbers .* rep_matrix(factor[1:cols(numbers)]', rows(numbers));
}

// The first n categories, with empty ones added if there are too few.
matrix with_categories(matrix numbers, int n) {
  if (n > cols(numbers)) {
    return append_col(numbers, rep_matrix(0, rows(numbers), n - cols(numbers)));
  } else if (n < cols(numbers)) {
    return numbers[:, 1:n];
  }
  return numbers;
}
