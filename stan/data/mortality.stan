// A mortality is one step's share, tau, of natural mortality M at age (2.7), or of the rate of tag loss.
int<lower=0> n_mortalities;
array[n_mortalities] int<lower=1, upper=n_ogives> mortality_M_ogive;
array[n_mortalities] int<lower=1, upper=n_ogives> mortality_sex_difference_ogive;  // male M less female M
vector<lower=-1, upper=1>[n_mortalities] mortality_sex_sign;  // 1 for males, -1 for females
vector<lower=0>[n_mortalities] mortality_tau;
vector[n_mortalities] mortality_floor;  // Baranov's equation divides by total mortality

// Which mortality each category has in each step. A list is empty if there is none.
int<lower=2> natural_mortality_width;
array[n_years, n_steps, natural_mortality_width] int<lower=0> natural_mortality;
int<lower=2> tag_loss_width;
array[n_years, n_steps, tag_loss_width] int<lower=0> tag_loss;
array[n_steps] int<lower=0, upper=1> tag_loss_first;  // fisheries find the fish after the step's tag loss

// Cohorts that differ only in tag loss may share a pool too (see dimensions.stan). It is the sum of their copies.
int<lower=0> n_pool_sums;
array[n_years, n_steps] int<lower=1> first_pool_sum;
array[n_years, n_steps] int<lower=0, upper=n_pool_sums> last_pool_sum;
array[n_pool_sums] int<lower=1, upper=n_categories> pool_sum_category;
int<lower=2> pool_sum_width;
array[n_pool_sums, pool_sum_width] int<lower=0> pool_sum_copies;

// The ogive that multiplies each category once it has aged. A list is empty unless survival varies.
int<lower=2> survival_multiplier_width;
array[n_years, n_steps, survival_multiplier_width] int<lower=0> survival_multiplier;
