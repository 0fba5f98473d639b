// Stan has no ragged arrays. Things that follow one another are a range, `first_thing:last_thing`. Any
// other list is an array that starts with its length and is padded to a common width. Only these
// functions know that layout.

int n_listed(array[] int list) {
  return list[1];
}

array[] int listed(array[] int list) {
  return list[2:(list[1] + 1)];
}

int nth_listed(array[] int list, int n) {
  return list[n + 1];
}

int first_listed(array[] int list) {
  return list[2];
}

int last_listed(array[] int list) {
  return list[list[1] + 1];
}

// The listed elements of x.
vector picked(vector x, array[] int list) {
  return x[listed(list)];
}

// The listed columns of x, side by side.
matrix columns(matrix x, array[] int list) {
  return x[:, listed(list)];
}

// The listed columns of x, laid end to end in `n` stacks of equal height.
matrix stacked(matrix x, array[] int list, int n) {
  return to_matrix(x[:, listed(list)], rows(x) * (list[1] %/% n), n);
}

// `terms` is several runs of n numbers. This is their sum, number by number.
vector sum_of_runs(vector terms, int n) {
  if (rows(terms) == n) {
    return terms;
  }
  vector[n] total = terms[1:n];
  for (i in 2:(rows(terms) %/% n)) {
    total += terms[((i - 1) * n + 1):(i * n)];
  }
  return total;
}
