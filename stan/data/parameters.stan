// Every number of the model is a row of one vector, `value`. "A row" below is a position in it.
int n_values;
vector[n_values] fixed_value;

// The free rows. At a given point they are set directly; otherwise through their bounds, which are
// on the log scale for the rows in `free_on_log_scale`.
int n_free;
array[n_free] int free_row;
int at_given_point;
int with_jacobian;
vector[n_free] free_lower;
vector[n_free] free_upper;
int free_on_log_scale;  // a list of positions among the free rows
int free_bounded;  // likewise; the others range over the whole line

// The sampler's coordinates are bent to make each marginal close to normal; see functions/warp.stan.
int n_knots;
vector[n_knots] knot;
matrix[n_free, n_knots > 0 ? n_knots + 2 : 0] warp_weight;

// Rows worked out from earlier ones.
int n_derived;
array[n_derived] int derived_row;
array[n_derived] int derived_is_free;
array[n_derived] int derived_operation;  // 1 weighted sum, 2 product, 3 exponential, 4 power
array[n_derived] int derived_inputs;  // a list of rows
array[n_derived] int derived_weights;  // a list of fixed rows
