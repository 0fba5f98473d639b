// Stocks, and the processes that act on them.
int n_stocks;
array[n_stocks] int stock_categories;  // a list
array[n_stocks] int stock_size;  // a row
array[n_stocks] int stock_size_is_recruitment;  // R0 is given, rather than B0
array[n_stocks] int stock_size_at_mean;  // Bmean or Rmean is given
array[n_stocks] int stock_relationship;
array[n_stocks] int stock_relationship_arguments;  // a list of rows
array[n_stocks] int stock_recruitment_step;
array[n_stocks] int stock_recruitment_lag;
array[n_stocks] int stock_recruit_cells;  // a list
array[n_stocks] int stock_recruit_shares;  // a list of rows, one for each of those cells
array[n_stocks] int stock_ycs;  // a list of rows, one for each year of recruitment
array[n_stocks] int stock_ycs_mean;  // a row
array[n_stocks] int stock_ycs_standardised;  // a list of the years that are divided by that mean
array[n_stocks] int stock_initial_years;  // how many years recruit at the initial level
array[n_stocks] int stock_start;  // 0 unfished, 1 biomass, 2 recruitment, 3 status, 4 numbers at age
array[n_stocks] int stock_start_value;  // a row; for numbers at age, a pattern
array[n_stocks] int stock_spawning_step;
array[n_stocks] real stock_spawning_progress;
array[n_stocks] int stock_spawning_proportion;  // a row
array[n_stocks] int stock_spawners;  // a list of patterns: for the unfished stock, then for each year
matrix[n_categories, n_categories] shares_initial_numbers;  // 1 where two categories share a total
array[n_steps] vector[n_categories] spawning_survival;

int n_mortalities;
array[n_mortalities] int mortality_rate;  // a pattern
array[n_mortalities] int mortality_sex_difference;  // a pattern, or 0
array[n_mortalities] real mortality_share;
array[n_mortalities] int mortality_has_floor;
vector[n_categories] sex_sign;  // 1 for males, -1 for females

// Maturation and migration.
int n_moves;
array[n_moves] int move_rate_pattern;
array[n_moves] int move_origin;  // a list of cells; see transfer() in functions/movement.stan
array[n_moves] int move_wave;  // 0, 1 or 2
array[n_moves] int move_first_share;  // a row
array[n_moves] int move_adjustment;  // a list of rows, one for each age; or 0
array[n_moves] int move_adjusts_odds;

int n_releases;
array[n_releases] real release_number;
array[n_releases] int release_proportions;  // a list of rows
array[n_releases] int release_total;  // a row: what the proportions are divided by
array[n_releases] int release_categories;  // a list
array[n_releases] int release_keys;  // a list with a key for each of those, or 0 for a release by age
array[n_releases] int release_selectivity;  // a pattern
array[n_releases] int release_origin;  // a list of cells
array[n_releases] int release_mortality;  // a row
array[n_categories] int tag_loss_rate;  // rows
vector[n_steps] tag_loss_share;

// A gear is a fishery's selectivity, with the mortality and weights of one step and year.
int n_gears;
array[n_gears] int gear_mortality;
array[n_gears] int gear_selectivity;  // a pattern: fish killed
array[n_gears] int gear_retained;  // a pattern: fish landed
array[n_gears] int gear_retained_weight;  // a pattern

// A haul is what one fishery does in one year.
int n_hauls;
array[n_hauls] int haul_gear;
array[n_hauls] int haul_target;  // 1 tonnes, 2 a fishing rate, 3 a share of the reference biomass
array[n_hauls] int haul_amount;  // a row
array[n_hauls] int haul_follows_rule;
array[n_hauls] real haul_limit;
array[n_hauls] int haul_has_vulnerability;  // its own rate, U, cannot exceed 1
array[n_hauls] int haul_shared_cells;  // a list of its cells if another haul fishes any of them; or 0
array[n_hauls] int haul_snapshot;  // where its catch at age is kept, or 0
int control_rule;  // a list of rows: the limit and threshold of the hockey stick
real reference_progress;
