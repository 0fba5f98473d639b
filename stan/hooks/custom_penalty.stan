// Left out when a model's own file defines it, and otherwise never called.
real custom_penalty(vector x, vector p, int variant) {
  return not_a_number();
}
