// Left out when a model's own file defines it, and otherwise never called.
matrix custom_process(matrix N, matrix weight, vector age, int year, int step, real status, vector p, vector series,
                      int variant) {
  return not_a_number() * N;
}
