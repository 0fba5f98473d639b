// Curves over age. Each distinct one is listed once. `*_in_pass` holds two lists: those with no free
// input, which are computed once, and the rest.

// Lengths and weights, for one kind of fish in one step and year.
int n_sizes;
array[2] int sizes_in_pass;
array[n_sizes] int size_curve;  // 1 von Bertalanffy, 2 Schnute, 3 table
array[n_sizes] int size_arguments;  // a list of rows
array[n_sizes] int size_table;  // a row of tabled_length, or 0
array[n_sizes] int size_growing_age;  // a list of rows: the years of growth behind each age
array[n_sizes] int size_distribution;  // 0 none, 1 normal, 2 lognormal
array[n_sizes] int size_spread;  // a list of rows: the cv or sd at the youngest and oldest ages
array[n_sizes] int size_spread_is_sd;
array[n_sizes] int size_spread_by_length;
array[n_sizes] int size_weight;  // a list of rows: a and b
int n_tabled;
array[n_tabled] vector[n_ages] tabled_length;
int n_quantiles;

int n_ogives;
array[2] int ogives_in_pass;
array[n_ogives] int ogive_shape;
array[n_ogives] int ogive_arguments;  // a list of rows
array[n_ogives] int ogive_height;  // a row
array[n_ogives] int ogive_size;  // the lengths it is averaged over, or 0 if it is by age
array[n_ogives] int ogive_own_ages;  // of a shape defined age by age, a list of fixed rows; otherwise 0
array[n_ogives] int ogive_lookup;  // a list: which of those each age takes, after a leading zero

// A pattern is a product of ogives and weight, over all cells.
int n_patterns;
array[2] int patterns_in_pass;
array[n_patterns] int pattern_ogives;  // a list of lists, each with an ogive for every category
array[n_patterns] int pattern_sizes;  // a list with a size for every category, or 0 for no weight

// A key turns true ages into the classes that were observed; its last row is their total.
int ageing_error_type;  // 0 none, 1 normal, 2 off by one, 3 matrix
int ageing_error_arguments;  // a list of rows
int ageing_exact_below;
int n_keys;
int n_free_keys;
int most_classes;
array[2] int keys_in_pass;
array[n_keys] int key_is_free;
array[n_keys] int key_slot;  // its place among the free keys, or among the fixed ones
array[n_keys] int key_has_ageing_error;
array[n_keys] int key_size;  // or 0 for a key to ages
array[n_keys] int key_edges;  // a list of fixed rows
array[n_keys] int key_open_top;
array[n_keys] int key_first;
array[n_keys] int key_last;
array[n_keys] int key_plus_group;
