// A key is an ageing-error matrix or an age-length key. It turns true ages into the classes that were
// observed, and its last row is their total. One that `is_free` depends on an estimated parameter.
int<lower=0> n_keys;
int<lower=2> key_width;
array[n_keys] int<lower=1> key_kind;  // a code
int<lower=0, upper=n_keys> n_free_keys;
array[n_keys] int<lower=0, upper=1> key_is_free;
array[n_keys] int<lower=1, upper=n_keys> key_slot;  // its place among the free keys, or among the fixed ones

// Its classes, before any are dropped or pooled
array[n_keys] int<lower=1> key_n_classes;
array[n_keys, key_width] int<lower=0> key_edge_index;
array[n_keys] int<lower=0, upper=1> key_open_top;

// The classes that are kept
array[n_keys] int<lower=1> key_first_class;
array[n_keys] int<lower=1> key_last_class;
array[n_keys] int<lower=0, upper=1> key_minus_group;
array[n_keys] int<lower=0, upper=1> key_plus_group;
int<lower=0> max_key_rows;
array[n_keys] int<lower=2, upper=max_key_rows> key_rows;

// Ageing error. Off by one, its arguments are the chances of too young and too old. If it is normal, they are
// a factor on the standard deviations, which is the cv; then the means; then the standard deviations.
array[n_keys, key_width] int<lower=0> key_argument_index;
array[n_keys] int<lower=0> key_exact_below;

// Lengths
array[n_keys] int<lower=0, upper=n_growths> key_growth;  // or 0 for a key to ages
array[n_keys, key_width] int<lower=0> key_length_index;  // of single fish, or the middles of their classes
array[n_keys, key_width] int<lower=0> key_selectivity_ogives;  // by length, which chose those fish

int<lower=0> n_key_tables;
int<lower=0> max_table_classes;
array[n_key_tables] matrix<lower=0>[max_table_classes, n_ages] key_table_values;
array[n_keys] int<lower=0, upper=n_key_tables> key_table;  // or 0
