// An ogive is any function of age: a selectivity, a maturity, natural mortality, a rate of movement or a table
// of weights. A single number, such as the usual M, is an ogive of constant shape with that height. Any number
// of categories and years may share one. One that `is_free` depends on an estimated parameter.
int<lower=1> n_ogives;
int<lower=2> ogive_width;
array[n_ogives] int<lower=0, upper=1> ogive_is_free;
array[n_ogives] int<lower=1> ogive_shape;  // a code
array[n_ogives] int<lower=0> ogive_variant;  // of a custom shape
array[n_ogives, ogive_width] int<lower=0> ogive_argument_index;  // such as a50 and to95
array[n_ogives] int<lower=1, upper=n_values> ogive_height_index;
array[n_ogives] real ogive_first_end;  // of a double-exponential
array[n_ogives] real ogive_last_end;

// An ogive by length is averaged over quantiles of length at age.
array[n_ogives] int<lower=0, upper=n_growths> ogive_growth;  // or 0 if it is by age
int<lower=1> n_quantiles;

// The ages at which a shape is defined, if it is defined age by age.
array[n_ogives, ogive_width] int<lower=0> ogive_own_age_index;
// Which of those, or of all ages, each age takes, counting from a leading zero.
array[n_ogives, ogive_width] int<lower=0> ogive_lookup;

int<lower=0> n_ogive_tables;
array[n_ogive_tables] vector[n_ages] ogive_table_values;
array[n_ogives] int<lower=0, upper=n_ogive_tables> ogive_table;  // or 0

array[n_ogives, ogive_width] int<lower=0> ogive_parts;  // the earlier ogives of which it is the complement or the mean
array[n_ogives, ogive_width] int<lower=0> ogive_multiplier_index;  // for each age, if it deviates
array[n_ogives] int<lower=0, upper=1> ogive_scaled_to_peak;
array[n_ogives] int<lower=0, upper=n_ages> ogive_scaled_to_age;  // the position of the age at which it is 1, or 0

// A product is some ogives times a weight at age, such as S w for vulnerable biomass, or m w for SSB.
int<lower=1> n_products;
int<lower=0> n_product_factors;
array[n_product_factors, n_products] int<lower=1, upper=n_ogives> product_ogive;
array[n_products] int<lower=1, upper=n_growths + 1> product_weight;  // a growth; one more for numbers of fish
