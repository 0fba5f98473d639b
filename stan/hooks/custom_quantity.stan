// Left out when a model's own file defines it, and otherwise never called.
real custom_quantity(matrix N, matrix weight, vector age, int year, int step, real status, vector p, vector series,
                     int variant) {
  return not_a_number();
}
