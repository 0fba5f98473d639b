// Each stock's size, recruitment, initial state and spawning.
int n_stocks;
int stock_width;
array[n_stocks] int stock_size;  // a row
array[n_stocks] int stock_size_is_recruitment;  // R0 is given, rather than B0
array[n_stocks] int stock_size_at_mean;  // Bmean or Rmean is given

array[n_stocks] int stock_relationship;
array[n_stocks, stock_width] int stock_relationship_arguments;  // rows
array[n_stocks] int stock_recruitment_step;
array[n_stocks] int stock_recruitment_lag;
array[n_stocks] int stock_recruits_when_spawned;  // in the same step, at age 0
array[n_stocks, n_untagged] int recruit_share;  // rows
array[n_stocks, n_years] int year_class_row;  // by year of recruitment
array[n_stocks, n_years] int year_class_divisor;  // a row: the mean if it is standardised, otherwise 1
array[n_stocks] int stock_ycs_mean;  // a row
array[n_stocks] int stock_equilibrium_ycs;  // a row: the strength of every year class in a future equilibrium

array[n_stocks] int stock_start;
array[n_stocks] int stock_start_value;  // a row
array[n_stocks] int stock_initial_years;  // how many years take the initial status as their YCS
array[n_untagged] int category_stock;
array[n_untagged] int given_numbers;  // a curve, which is zero unless the stock starts from numbers at age
int n_initial_multipliers;  // none, or a curve for each category
array[n_initial_multipliers] int initial_multiplier;
matrix[n_untagged, n_untagged] shares_given_numbers;  // 1 where two categories share that total

// The set-up years; see model/initial_state.stan.
int n_trials;
int n_equilibria;  // 2 if there is an initial F
array[n_untagged] int survival_trial;  // the year that follows each category's fish
array[n_untagged] int plus_group_trial;  // and its plus group
matrix[n_untagged, n_untagged] can_mix;  // 1 where movements join two categories

array[n_stocks] int stock_spawning_step;
array[n_stocks] real stock_spawning_progress;  // through the step's mortality
array[n_stocks] int stock_mid_step;
array[n_stocks] int stock_spawning_proportion;  // a row
array[n_years, n_stocks] int spawners_in;
int n_spawners;
int spawner_width;
array[n_spawners, spawner_width] int spawner_categories;
array[n_spawners, spawner_width] int spawner_mature_weight;  // curves: m w
array[n_steps] int spawners_die;
array[n_steps] vector[n_categories] spawning_survival;
