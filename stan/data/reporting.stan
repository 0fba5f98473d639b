// What generated quantities hold. A run that reports does not compute the log density.
int reporting;
int n_reported_years;  // those from first_year on
int report_objective;
int report_fits;
int report_numbers;
int n_reported_ogives;
array[n_reported_ogives] int reported_ogive;
int n_reported_weights;
array[n_reported_weights] int reported_weight;  // curves
int n_reported_sizes;
array[n_reported_sizes] int reported_size;
int n_reported_values;
array[n_reported_values] int reported_value;
