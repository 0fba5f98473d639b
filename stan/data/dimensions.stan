// The shape of the model. Years, steps, ages and categories count from 1. A cell is one age of one category.
//
// Throughout the data, the arrays `thing_field` hold a field of each thing. One whose last size is
// `thing_width` holds a list for each; see indexing/lists.stan. "A code" is one of those in choices/.
// A real number that has no bounds may have either sign.
int<lower=1> n_ages;
vector<lower=0>[n_ages] age;
int<lower=0, upper=1> plus_group;
int<lower=1> n_steps;
int<lower=1, upper=n_steps> ageing_step;
int<lower=0> mid_step;  // a code: how fish are counted part of the way through a step's mortality

// The years before `first_year` find the initial state; see model/initial_state.stan.
int<lower=1> n_years;
int<lower=1, upper=n_years> first_year;

// Tagged categories come last, in order of release. For speed, a year leaves them out until they hold fish.
int<lower=1> n_categories;
int<lower=1, upper=n_categories> n_untagged;
array[n_years] int<lower=n_untagged, upper=n_categories> n_occupied;  // how many categories each year has
int<lower=1, upper=n_years> n_periods;  // runs of years in which that does not change
array[n_periods] int<lower=1, upper=n_years> period_first_year;
array[n_periods] int<lower=1, upper=n_years> period_last_year;

// For speed, tag cohorts that are treated alike may share categories, which are their pool. A copy of each is
// then followed for its recaptures. It dies and moves as its pool does, but no catch or biomass counts it.
// After its last recapture its categories are emptied, at the start of a year, for the copy of a new cohort.
int<lower=2> emptied_width;
array[n_years, emptied_width] int<lower=0> emptied_categories;
