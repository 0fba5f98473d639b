// Stan has no ragged arrays. Things that follow one another are a range, `first_thing:last_thing`. Any
// other list is an array that starts with its length and is padded to a common width. Only these
// functions know that layout.

int list_length(array[] int list) {
  return list[1];
}

array[] int list_items(array[] int list) {
  return list[2:(list[1] + 1)];
}

int list_item(array[] int list, int n) {
  return list[n + 1];
}

// The listed elements of x.
vector subset(vector x, array[] int list) {
  return x[list_items(list)];
}

// The listed columns of x, side by side.
matrix subset_columns(matrix x, array[] int list) {
  return x[:, list_items(list)];
}

// The listed columns of x, laid end to end in `n` columns of equal height.
matrix stack_columns(matrix x, array[] int list, int n) {
  return to_matrix(x[:, list_items(list)], rows(x) * (list[1] %/% n), n);
}

// `positions` is several segments of n places in x. This is the sum of those elements, place by place.
vector sum_at_positions(vector x, array[] int positions, int n) {
  vector[n] total = x[positions[1:n]];
  for (i in 2:(size(positions) %/% n)) {
    total += x[positions[((i - 1) * n + 1):(i * n)]];
  }
  return total;
}
