// The observations, and the cv, standard deviation or sample size of each. They are the data themselves, except
// in a closed-loop evaluation. There the future's are elements of `value`, so that one program can be fitted to
// the data of any simulation.
vector[n_observed] observation = observed;
vector[n_observed] observation_error = observed_error;
if (n_simulated > 0) {
  observation[simulated_position] = value[simulated_observed_index];
  observation_error[simulated_position] = value[simulated_error_index];
}
