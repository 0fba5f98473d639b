// Every parameter and constant of the model: first those that are estimated or fixed, then those that follow.
// `estimated` comes from sampler/coordinates.stan. `known_value` comes from model/precomputed.stan: it is the
// data's `fixed_value`, with the sums and products of those filled in.
vector[n_values] value = known_value;
if (n_free > 0) {
  value = append_row(estimated, known_value)[value_source];
}

// Values that are estimated through others, such as year classes on a simplex.
for (i in 1:n_transformations) {
  vector[list_length(transformation_coordinate_index[i])] coordinates
      = subset(value, transformation_coordinate_index[i]);
  value[transformation_first_result_index[i]:transformation_last_result_index[i]]
      = transformed_values(transformation_type[i], coordinates, transformation_total[i]);
  if (transformation_has_jacobian[i]) {
    value[transformation_first_jacobian_index[i]:transformation_last_jacobian_index[i]]
        = jacobian_terms(transformation_type[i], coordinates);
  }
}

#include model/random_effects.stan

// Sums and products of the others, such as the mean year class strength.
for (i in 1:n_derived) {
  if (derived_is_free[i]) {
    value[derived_result_index[i]] = derived_value(derived_operation[i], subset(value, derived_input_index[i]),
                                                   subset(fixed_value, derived_weight_index[i]));
  }
}
