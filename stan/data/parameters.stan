// Every number of the model is a row of one vector, `value`. "A row" is a position in it.
int n_values;
vector[n_values] fixed_value;

// The free rows. At a given point they are set directly; otherwise through their bounds.
int n_free;
array[n_values] int value_source;  // a position among the free rows followed by all the fixed values
int at_given_point;
int with_jacobian;
int n_bounded;  // the others range over the whole line
array[n_bounded] int bounded_position;  // among the free rows
vector[n_bounded] bounded_lower;  // as logs for those on the log scale
vector[n_bounded] bounded_upper;
int n_on_log_scale;
array[n_on_log_scale] int log_scale_position;

// The sampler's coordinates are bent to make each marginal close to normal; see functions/warp.stan.
int n_knots;
vector[n_knots] knot;
matrix[n_free, n_knots > 0 ? n_knots + 2 : 0] warp_weight;

// Random effects are centred as far as the data call for; see functions/centring.stan.
int n_directions;
matrix[n_free, n_directions] centring_direction;
array[n_directions] int centring_sigma_position;  // among the free rows
vector[n_directions] centring_precision;
vector[n_directions] centring_pull;

// Rows worked out from earlier ones.
int n_derived;
int derived_width;
array[n_derived] int derived_row;
array[n_derived] int derived_is_free;
array[n_derived] int derived_operation;
array[n_derived, derived_width] int derived_inputs;  // rows
array[n_derived, derived_width] int derived_weights;  // fixed rows

// A transformation works out some rows from others; see functions/transformations.stan.
int n_transformations;
int transformation_width;
array[n_transformations] int transformation_type;
array[n_transformations, transformation_width] int transformation_coordinates;  // rows
array[n_transformations] real transformation_total;
array[n_transformations] int transformation_first_result;  // rows
array[n_transformations] int transformation_last_result;
array[n_transformations] int transformation_has_jacobian;
array[n_transformations] int transformation_first_term;  // the rows that hold it, as the coordinates' priors
array[n_transformations] int transformation_last_term;
