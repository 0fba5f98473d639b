// Each stock's size, recruitment, initial state and spawning.
int<lower=1> n_stocks;
int<lower=2> stock_width;
array[n_untagged] int<lower=1, upper=n_stocks> category_stock;

// Size (2.8)
array[n_stocks] int<lower=1, upper=n_values> stock_B0_or_R0_index;
array[n_stocks] int<lower=0, upper=1> stock_has_R0_given;  // rather than B0
array[n_stocks] int<lower=0, upper=1> stock_has_mean_given;  // Bmean or Rmean, which is at the mean YCS

// Recruitment (2.6)
array[n_stocks] int<lower=0> stock_relationship;  // a code
array[n_stocks] int<lower=1, upper=n_values> stock_steepness_index;
array[n_stocks, stock_width] int<lower=0> stock_custom_argument_index;  // of a custom relationship
array[n_stocks] int<lower=0> stock_custom_variant;
array[n_stocks] int<lower=1, upper=n_steps> stock_recruitment_step;
array[n_stocks] int<lower=0> stock_recruitment_lag;  // years from spawning to recruitment: the paper's e
array[n_stocks] int<lower=0, upper=1> stock_recruits_when_spawned;  // in the same step, at age 0
array[n_stocks, n_untagged] int<lower=1, upper=n_values> recruit_share_index;

// Year class strengths, by year of recruitment. The divisor is their mean if they are standardised, or else 1.
array[n_stocks, n_years] int<lower=1, upper=n_values> YCS_index;
array[n_stocks, n_years] int<lower=1, upper=n_values> YCS_divisor_index;
array[n_stocks] int<lower=1, upper=n_values> stock_mean_YCS_index;
array[n_stocks] int<lower=1, upper=n_values> stock_equilibrium_YCS_index;  // of all classes in a future equilibrium

// What covariates make of each year's recruitment, or 0 if none acts
array[n_stocks, n_years] int<lower=0, upper=n_values> recruitment_multiplier_index;

// Spawning (2.3)
array[n_stocks] int<lower=1, upper=n_steps> stock_spawning_step;
array[n_stocks] real<lower=0, upper=1> stock_spawning_proportion_mortality;  // the paper's lambda (2.8)
array[n_stocks] int<lower=0> stock_spawning_mid_step;  // a code
array[n_stocks] int<lower=1, upper=n_values> stock_proportion_spawning_index;

// The distinct sets of spawners. `spawners_in` says which set each stock has in each year.
int<lower=1> n_spawners;
int<lower=2> spawner_width;
array[n_spawners, spawner_width] int<lower=0> spawner_categories;
array[n_spawners, spawner_width] int<lower=0> spawner_mature_weight;  // products: m w
array[n_years, n_stocks] int<lower=1, upper=n_spawners> spawners_in;
array[n_steps] int<lower=0, upper=1> spawners_die;
array[n_steps] vector<lower=0, upper=1>[n_categories] spawning_survival;

// The initial state
array[n_stocks] int<lower=0> stock_start;  // a code
array[n_stocks] int<lower=1, upper=n_values> stock_start_index;  // the biomass, recruitment or status
array[n_stocks] int<lower=0> stock_initial_years;  // how many years take the initial status as their YCS
array[n_untagged] int<lower=1, upper=n_products> given_numbers;  // zero unless it starts from numbers at age
matrix<lower=0, upper=1>[n_untagged, n_untagged] shares_given_numbers;  // 1 where two categories share a total
int<lower=0, upper=n_untagged> n_initial_multipliers;  // none, or one for each category
array[n_initial_multipliers] int<lower=1, upper=n_products> initial_multiplier;

// The years that find it; see model/initial_state.stan
int<lower=2> n_transition_years;  // for each equilibrium
array[n_years] int<lower=0, upper=n_transition_years> transition_of_year;  // or 0 for any other kind of year
array[n_untagged] int<lower=2, upper=n_transition_years> cohort_transition;  // which follows each category
array[n_untagged] int<lower=2> plus_group_transition;  // and its plus group
matrix<lower=0, upper=1>[n_untagged, n_untagged] can_mix;  // 1 where movements join two categories
int<lower=1, upper=first_year - 1> unfished_equilibrium_year;
int<lower=unfished_equilibrium_year, upper=first_year - 1> initial_equilibrium_year;  // later under an initial F
