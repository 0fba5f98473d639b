// Natural mortality from catch at age and aged tag recaptures: the BODE and CCODE models of Candy (2011).
// A cell is one age in one year; cells are numbered age by age within year.
functions {
#include functions/numerics.stan
#include sampler/bounds.stan
#include functions/ogives.stan
#include functions/priors.stan
#include choices/priors.stan
#include functions/tag_cohorts.stan

  /**
   * Selectivity at age (equations 18 and 19): a double normal, which stays level after its peak unless it
   * `is_domed`. It is zero up to the threshold age, and is scaled to a mean of 1.
   */
  vector scaled_selectivity(vector ages, vector is_above_threshold, int is_domed, real peak, real sigma_left,
                            real sigma_right) {
    vector[rows(ages)] effective_ages = ages;
    if (!is_domed) {
      effective_ages = fmin(ages, peak);
    }
    vector[rows(ages)] unscaled = is_above_threshold .* double_normal(effective_ages, peak, sigma_left, sigma_right);
    return unscaled / mean(unscaled);
  }
}
data {
  // The tables, in numbers of fish.
  int<lower=2> n_ages;
  int<lower=2> n_years;
  vector<lower=0>[n_ages] ages;
  matrix<lower=0>[n_ages, n_years] catch_at_age;
  matrix<lower=0>[n_ages, n_years] releases;
  matrix<lower=0>[n_ages, n_years] recaptures;
  int<lower=0> n_fished;
  array[n_fished] int<lower=1, upper=n_ages * n_years> fished_cells;  // those with a catch
  int<lower=0> n_tagged;
  array[n_tagged] int<lower=1, upper=n_ages * n_years> tagged_cells;  // of those, in a cohort that has had releases

  // The model.
  int<lower=0, upper=1> is_bode;  // otherwise CCODE
  int<lower=0, upper=1> is_domed;
  int<lower=0, upper=1> splits_catch;  // CCODE shares each year's total catch among ages, for a simulation
  vector<lower=0, upper=1>[n_ages] is_above_threshold;
  real<lower=0, upper=1> tag_mortality;  // the share of releases that tagging kills
  real<lower=0> tag_loss;  // an instantaneous yearly rate
  real<lower=0, upper=1> detection;  // the share of caught tags that are reported
  real<lower=0, upper=1> season;  // the catch is taken in this last fraction of the year

  // Every parameter has a place in one vector, so that any of them can be fixed or estimated.
  int<lower=1> n_values;
  vector<lower=0>[n_values] fixed_values;
  int<lower=1, upper=n_values> M_index;
  int<lower=1, upper=n_values> recruitment_index;
  array[n_ages + n_years - 1] int<lower=1, upper=n_values> year_class_strength_index;
  array[n_years] int<lower=1, upper=n_values> F_index;
  int<lower=1, upper=n_values> catch_sd_index;
  int<lower=1, upper=n_values> peak_index;
  int<lower=1, upper=n_values> sigma_left_index;
  int<lower=1, upper=n_values> sigma_right_index;
  int<lower=0, upper=n_values> n_estimated;
  array[n_estimated] int<lower=1, upper=n_values> estimated_index;
  vector[n_estimated] log_lower;
  vector[n_estimated] log_upper;

  // Each prior covers the estimated parameters from its start to the next one's.
  int<lower=0> n_priors;
  array[n_priors] int<lower=0> prior_type;
  array[n_priors + 1] int<lower=1, upper=n_estimated + 1> prior_start;
  vector<lower=-1, upper=1>[n_priors] autocorrelation;
  vector[n_estimated] prior_centre;
  vector[n_estimated] prior_spread;
  vector[n_estimated] prior_low;
  vector[n_estimated] prior_high;

  // 1: the posterior, with bounds applied on the log scale. 0: the likelihood, at the values themselves.
  int<lower=0, upper=1> is_posterior;
  int<lower=0, upper=1> reports_tables;  // which a search or a chain does not need
}
transformed data {
  int n_cohorts = n_ages + n_years - 1;
  real mean_strength_penalty = 10000;  // holds the mean year class strength at 1, as Candy does
  real overcatch_penalty = 1000;
  matrix[n_ages, n_years] surviving_releases = (1 - tag_mortality) * releases;
  matrix[n_ages, n_years] tags_caught = recaptures / detection;  // whether or not they were reported
  vector[n_tagged] observed_recaptures = to_vector(recaptures)[tagged_cells];
  vector[n_fished] catch_in_fished = to_vector(catch_at_age)[fished_cells];
  vector[n_fished] log_catch = log(catch_in_fished);
  vector[n_tagged] catch_in_tagged = to_vector(catch_at_age)[tagged_cells];
}
parameters {
  vector[n_estimated] unconstrained;
}
model {
#include natural_mortality/objective.stan
  target += -deviance / 2;
  if (is_posterior) {
    vector[n_estimated] estimates = values[estimated_index];
    target += log_jacobian_of_bounds(unconstrained, log_lower, log_upper);
    target += sum(log(estimates));  // the Jacobian of the logarithm
    for (p in 1:n_priors) {
      int first = prior_start[p];
      int last = prior_start[p + 1] - 1;
      target += -sum(prior_terms(prior_type[p], estimates[first:last], prior_centre[first:last],
                                 prior_spread[first:last], prior_low[first:last], prior_high[first:last],
                                 autocorrelation[p]));
    }
  }
}
generated quantities {
  vector[n_values] parameter_values;
  real objective;
  real overcatch;
  vector[n_ages] selectivity_at_age;
  matrix[n_ages, reports_tables ? n_years : 0] numbers_at_age;
  matrix[n_ages, reports_tables ? n_years : 0] predicted_catch;
  vector[reports_tables ? n_tagged : 0] expected_recaptures;
  {
#include natural_mortality/objective.stan
    parameter_values = values;
    objective = deviance;
    overcatch = squared_overcatch;
    selectivity_at_age = selectivity;
    if (reports_tables) {
      numbers_at_age = numbers;
      expected_recaptures = expected;
      for (y in 1:n_years) {
        if (is_bode) {
          predicted_catch[:, y] = numbers[:, y] .* bode_share_caught(M, selectivity * F[y], season);
        } else if (splits_catch) {
          predicted_catch[:, y] = split_catch(sum(catch_at_age[:, y]), numbers[:, y], selectivity);
        } else {
          predicted_catch[:, y] = catch_at_age[:, y];
        }
      }
    }
  }
}
