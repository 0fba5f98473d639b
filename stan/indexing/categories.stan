// A process touches only the categories of the partition N that it lists, which are in ascending order.
// For speed, these functions treat a list of all categories, or of neighbouring ones, as a range.

matrix subset_categories(matrix N, array[] int categories) {
  int n = list_length(categories);
  int first = list_item(categories, 1);
  int last = list_item(categories, n);
  if (n == cols(N)) {
    return N;
  } else if (n == last - first + 1) {
    int n_ages = rows(N);
    return to_matrix(to_vector(N)[((first - 1) * n_ages + 1):(last * n_ages)], n_ages, n);
  }
  return subset_columns(N, categories);
}

// The same, as one vector of cells.
vector subset_cells(matrix N, array[] int categories) {
  return to_vector(subset_categories(N, categories));
}

// The categories summed into n columns. The list gives the column of each, and is empty if none are summed.
matrix sum_categories(matrix N, array[] int summed_into, int n) {
  if (list_length(summed_into) == 0) {
    return N;
  }
  return N * subset_columns(diag_matrix(rep_vector(1, n)), summed_into)';
}

// The partition with `fish` in place of the listed categories.
matrix replace_categories(matrix N, array[] int categories, matrix fish) {
  int n = list_length(categories);
  if (n == cols(N)) {
    return fish;
  }
  matrix[rows(N), cols(N)] result = N;
  int first = list_item(categories, 1);
  int last = list_item(categories, n);
  if (n == last - first + 1) {
    result[:, first:last] = fish;
  } else {
    for (i in 1:n) {
      result[:, list_item(categories, i)] = fish[:, i];
    }
  }
  return result;
}

// The partition once `fish` have joined the listed categories.
matrix add_fish(matrix N, array[] int categories, matrix fish) {
  return replace_categories(N, categories, subset_categories(N, categories) + fish);
}

// The fish `leaving` go from some categories, and the fish `arriving` join as many others.
matrix move_fish(matrix N, array[] int sources, matrix leaving, array[] int destinations, matrix arriving) {
  matrix[rows(N), cols(N)] left = replace_categories(N, sources, subset_categories(N, sources) - leaving);
  return add_fish(left, destinations, arriving);
}

// The first n categories, with empty ones added if there are too few.
matrix resize_partition(matrix N, int n) {
  if (n > cols(N)) {
    return append_col(N, rep_matrix(0, rows(N), n - cols(N)));
  } else if (n < cols(N)) {
    return to_matrix(to_vector(N)[1:(rows(N) * n)], rows(N), n);  // a range, for speed
  }
  return N;
}
