// The shape of the model. Years, steps, ages and categories count from 1.
//
// Throughout the data, the arrays `thing_field` hold a field of each thing. A two-dimensional one whose
// last size is `thing_width` holds a list for each; see functions/lists.stan.
int n_ages;
vector[n_ages] age;
int plus_group;
int n_steps;
int ageing_step;

// The years before `first_year` are set-up years, which find the initial state; see model/initial_state.stan.
int n_years;
int first_year;

// Tagged categories come last, in order of release, and are left out of a year until they hold fish.
int n_categories;
int n_untagged;
array[n_years] int n_occupied;

int geometric_mid_step;  // numbers part of the way through a step's mortality are a geometric mean

// Where other programs' approximations are copied; see program/numerics.py.
int cut_off_logistics;
int producing_numerics;  // of a logistic-producing ogive; a code from functions/numerics.stan
int approximate_normal;
int stop_F_early;
int plus_groups_apart;  // each plus group reaches equilibrium as if no fish moved
int settle_plus_groups;
real plus_group_cap;  // on their yearly survival, before they settle
int run_on_unfished;  // the stock runs one more unfished year once it is scaled to B0
int tagging_kills;  // otherwise the fish that it kills stay untagged
int build_from_mean_recruitment;  // the equilibrium has Rmean recruits, rather than R0
int one_recruit_before_given_numbers;  // rather than R0, in the year that finds their SSB
