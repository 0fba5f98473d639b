// Left out when a model's own file defines it, and otherwise never called.
vector custom_ogive(vector x, vector p, int variant) {
  return rep_vector(not_a_number(), rows(x));
}
