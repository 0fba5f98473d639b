// Every parameter and constant of the model is an element of one vector, `value`.
int<lower=1> n_values;
vector[n_values] fixed_value;
int<lower=0, upper=n_values> n_free;  // those that are estimated
array[n_values] int<lower=1, upper=n_free + n_values> value_source;  // among those, followed by fixed_value

// Values that are worked out from earlier ones. One that `is_free` depends on an estimated parameter.
int<lower=0> n_derived;
int<lower=2> derived_width;
array[n_derived] int<lower=1, upper=n_values> derived_result_index;
array[n_derived] int<lower=0, upper=1> derived_is_free;
array[n_derived] int<lower=1> derived_operation;  // a code
array[n_derived, derived_width] int<lower=0> derived_input_index;
array[n_derived, derived_width] int<lower=0> derived_weight_index;

// Values that are estimated through others, such as year classes on a simplex.
int<lower=0> n_transformations;
int<lower=2> transformation_width;
array[n_transformations] int<lower=1> transformation_type;  // a code
array[n_transformations, transformation_width] int<lower=0> transformation_coordinate_index;
array[n_transformations] real<lower=0> transformation_total;
array[n_transformations] int<lower=1, upper=n_values> transformation_first_result_index;
array[n_transformations] int<lower=1, upper=n_values> transformation_last_result_index;
array[n_transformations] int<lower=0, upper=1> transformation_has_jacobian;  // as the coordinates' priors
array[n_transformations] int<lower=0, upper=n_values> transformation_first_jacobian_index;
array[n_transformations] int<lower=0, upper=n_values> transformation_last_jacobian_index;
