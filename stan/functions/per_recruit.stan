// The numbers at the start of step `wanted`, if the same `recruits` entered every year and each step
// always left the share `survival` alive: N[a] = R prod of s[b] over b < a, and a plus group is N / (1 - s).
matrix steady_numbers(vector recruits, array[] matrix survival, int wanted, int recruitment_step,
                      int ageing_step, int plus_group) {
  int oldest = rows(survival[1]);
  int n = cols(survival[1]);
  matrix[oldest, n] since_ageing = rep_matrix(1, oldest, n);
  matrix[oldest, n] numbers;
  since_ageing[1] = rep_row_vector(0, n);
  for (k in ageing_step:(ageing_step + size(survival) - 1)) {
    int t = k - (k > size(survival)) * size(survival);  // round into the next year
    if (t == recruitment_step) {
      since_ageing[1] = rep_row_vector(1, n);
    }
    if (t == wanted) {
      numbers = since_ageing;
    }
    since_ageing = since_ageing .* survival[t];
  }
  for (c in 1:n) {
    numbers[:, c] = numbers[:, c] .* (recruits[c] * exp(cumulative_sum(append_row(0, log(since_ageing[1:(oldest - 1), c])))));
  }
  if (plus_group) {
    numbers[oldest] = numbers[oldest] ./ (1 - since_ageing[oldest]);
  }
  return numbers;
}
