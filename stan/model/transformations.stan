// Rows that are estimated through others, such as year classes on a simplex.
for (i in 1:n_transformations) {
  vector[n_listed(transformation_coordinates[i])] coordinates = picked(value, transformation_coordinates[i]);
  value[transformation_first_result[i]:transformation_last_result[i]]
      = transformed_values(transformation_type[i], coordinates, transformation_total[i]);
  if (transformation_has_jacobian[i]) {
    value[transformation_first_term[i]:transformation_last_term[i]] = jacobian_terms(transformation_type[i], coordinates);
  }
}
