// The fixed biology and ageing error of a model, which stan_asd.stan takes as tables. These blocks follow the
// general program's functions, and use its statements, so that both programs get the same numbers.
data {
  #include data/values.stan
  int<lower=1> n_ages;
  vector<lower=0>[n_ages] age;
  int<lower=0> n_samples;
  #include data/growth.stan
  #include data/ogives.stan
  #include data/keys.stan
  #include casal/switches.stan
}
generated quantities {
  matrix[n_ages, n_growths] weight;
  matrix[n_ages, n_ogives] ogive;
  array[n_keys] matrix[max_key_rows, n_ages] key = rep_array(rep_matrix(0, max_key_rows, n_ages), n_keys);
  {
    int computing_free = 0;
    vector[n_values] value = fixed_value;
    for (i in 1:n_derived) {
      value[derived_result_index[i]] = derived_value(derived_operation[i], subset(value, derived_input_index[i]),
                                                     subset(fixed_value, derived_weight_index[i]));
    }
    // Nothing here goes by length.
    vector[n_quantiles] quantile_z = rep_vector(0, n_quantiles);
    array[n_growths] int growth_is_lognormal = rep_array(0, n_growths);
    matrix[n_ages, n_growths] mean_length;
    matrix[n_ages, n_growths] length_cv;
    #include model/growth.stan
    #include model/ogives.stan
    #include model/keys.stan
  }
}
