// Everything that depends on age is a column, which any number of categories and years may share.
// One that `is_free` has an estimated input; the others are computed once.

// A size is the lengths and weights of one kind of fish in one step and year.
int n_sizes;
int size_width;
array[n_sizes] int size_is_free;
array[n_sizes] int size_growth;
array[n_sizes, size_width] int size_arguments;  // rows
array[n_sizes] int size_table;  // which tabled_length, or 0
array[n_sizes, size_width] int size_growing_age;  // rows: the years of growth behind each age
array[n_sizes] int size_distribution;
array[n_sizes] int size_numerics;  // of its normal cdf
array[n_sizes] int size_spread_youngest;  // a row: the cv or sd of length
array[n_sizes] int size_spread_oldest;
array[n_sizes] int size_spread_is_sd;
array[n_sizes] int size_spread_by_length;
array[n_sizes] int size_weight_a;  // rows
array[n_sizes] int size_weight_b;
int n_tabled;
array[n_tabled] vector[n_ages] tabled_length;
int n_quantiles;

// An ogive is a selectivity, a maturity, a natural mortality, a rate of movement or a table of weights.
int n_ogives;
int ogive_width;
array[n_ogives] int ogive_is_free;
array[n_ogives] int ogive_shape;
array[n_ogives, ogive_width] int ogive_arguments;  // rows
array[n_ogives] int ogive_height;  // a row
array[n_ogives] real ogive_first_end;  // of a double-exponential
array[n_ogives] real ogive_last_end;
array[n_ogives] int ogive_size;  // the lengths it is averaged over, or 0 if it is by age
array[n_ogives, ogive_width] int ogive_own_ages;  // fixed rows, if its shape is defined age by age
array[n_ogives, ogive_width] int ogive_lookup;  // which of those, or of all ages, each age takes, after a leading zero
array[n_ogives] int ogive_table;  // which tabled_ogive, or 0
array[n_ogives, ogive_width] int ogive_parts;  // the earlier ogives of which it is the complement
array[n_ogives, ogive_width] int ogive_multipliers;  // a row for each age, if it deviates
array[n_ogives] int ogive_scaled_to_peak;
array[n_ogives] int ogive_scaled_to_age;  // the position of the age at which it is 1, or 0
int n_tabled_ogives;
array[n_tabled_ogives] vector[n_ages] tabled_ogive;

// A curve is a product of ogives and a weight, such as S w for vulnerable biomass.
int n_curves;
int n_curve_factors;
array[n_curve_factors, n_curves] int curve_ogive;
array[n_curves] int curve_weight;  // a size, or one more than n_sizes for numbers of fish

// A key turns true ages into the classes that were observed; its last row is their total.
int n_keys;
int key_width;
int n_free_keys;
int most_classes;
array[n_keys] int key_is_free;
array[n_keys] int key_slot;  // its place among the free keys, or among the fixed ones
array[n_keys] int key_kind;
array[n_keys] int key_n_classes;  // before any are dropped or pooled
array[n_keys, key_width] int key_arguments;  // rows; if normal, a factor on the sds, then the means and the sds
array[n_keys] int key_exact_below;
array[n_keys] int key_table;  // which tabled_key, or 0
array[n_keys] int key_size;  // or 0 for a key to ages
array[n_keys, key_width] int key_lengths;  // fixed rows: of single fish, or the middles of their classes
array[n_keys, key_width] int key_selectivities;  // the shapes of the ogives by length that chose them
array[n_keys] real key_least_chance;  // any that is no larger counts as 0
array[n_keys, key_width] int key_edges;  // fixed rows
array[n_keys] int key_open_top;
array[n_keys] int key_first;  // the classes kept
array[n_keys] int key_last;
array[n_keys] int key_minus_group;
array[n_keys] int key_plus_group;
array[n_keys] int key_rows;
int n_tabled_keys;
int most_tabled_classes;
array[n_tabled_keys] matrix[most_tabled_classes, n_ages] tabled_key;
