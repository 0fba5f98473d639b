// The whole model at one point. It is included twice: for the log density, and for reporting.
#include model/values.stan

int pass = 2;
matrix[n_ages, n_sizes] mean_length = fixed_length;
matrix[n_ages, n_sizes] length_cv = fixed_length_cv;
matrix[n_ages, n_sizes] weight = fixed_weight;
matrix[n_ages, n_ogives] ogive = fixed_ogive;
array[n_patterns] vector[n_cells] pattern = fixed_pattern;
array[n_free_keys] matrix[most_classes + 1, n_ages] key;
#include model/curves.stan

#include model/processes.stan
#include model/initial_state.stan
#include model/years.stan
#include model/fits.stan
#include model/objective.stan
