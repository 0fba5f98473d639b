// Random data, for posterior predictive draws (2.10).

// The proportions in a multinomial sample of n_fish. Each class takes a binomial share of the fish that are
// left. Stan's own multinomial_rng does the same, but stanli lacks it.
vector sample_proportions_rng(vector expected, int n_fish) {
  int n_classes = rows(expected);
  vector[n_classes] p = expected + tiny();
  vector[n_classes] counts;
  int n_left = n_fish;
  for (k in 1:n_classes) {
    int count = binomial_rng(n_left, p[k] / sum(p[k:n_classes]));
    counts[k] = count;
    n_left -= count;
  }
  return counts / n_fish;
}
