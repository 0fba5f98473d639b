// Left out when a model's own file defines it, and otherwise never called.
vector custom_likelihood(vector observed, vector expected, vector sigma_or_n, vector p, int variant) {
  return rep_vector(not_a_number(), rows(observed));
}
