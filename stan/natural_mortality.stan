// Natural mortality from catch at age and aged tag recaptures: the BODE and CCODE models of Candy (2011).
// A cell is one age in one year; cells are numbered age by age within year.
functions {
#include functions/numerics.stan
#include functions/bounds.stan
#include functions/ogives.stan
#include functions/priors.stan
#include functions/tag_cohorts.stan

  /** Equations 18 and 19, cut off at the threshold age and scaled to a mean of 1. */
  vector scaled_selectivity(vector ages, vector above_threshold, int dome, vector shape) {
    vector[rows(ages)] held = ages;
    if (!dome) {
      held = fmin(ages, shape[1]);
    }
    vector[rows(ages)] curve = above_threshold .* double_normal(held, shape[1], shape[2], shape[3]);
    return curve / mean(curve);
  }
}
data {
  int<lower=2> n_ages;
  int<lower=2> n_years;
  vector[n_ages] ages;
  matrix[n_ages, n_years] caught;
  matrix[n_ages, n_years] releases;
  matrix[n_ages, n_years] recaptures;
  int<lower=0> n_fished; // cells with a catch
  array[n_fished] int fished;
  int<lower=0> n_tagged; // cells with a catch, in a cohort that has had releases
  array[n_tagged] int tagged;

  int<lower=0, upper=1> bode; // else CCODE
  int<lower=0, upper=1> dome;
  int<lower=0, upper=1> split; // CCODE shares each year's total catch among ages, for a simulation
  vector[n_ages] above_threshold;
  real tag_mortality;
  real tag_loss;
  real detection;
  real season;

  // M, mean recruitment, each cohort's strength, each year's F, the catch's sd, and peak, left, right.
  vector[n_ages + 2 * n_years + 5] given;
  int<lower=0> n;
  array[n] int estimated;
  vector[n] log_lower;
  vector[n] log_upper;

  // Each prior covers a run of the estimated parameters.
  int<lower=0> n_priors;
  array[n_priors] int prior_type;
  array[n_priors + 1] int prior_start;
  vector[n_priors] autocorrelation;
  vector[n] prior_centre;
  vector[n] prior_spread;
  vector[n] prior_low;
  vector[n] prior_high;

  // 1: the posterior, with bounds applied on the log scale. 0: the likelihood, at the values themselves.
  int<lower=0, upper=1> posterior;
  int<lower=0, upper=1> report; // generate the matrices, which a search or a chain does not need
}
transformed data {
  int n_cohorts = n_ages + n_years - 1;
  int n_values = rows(given);
  matrix[n_ages, n_years] released = (1 - tag_mortality) * releases;
  matrix[n_ages, n_years] removed = recaptures / detection;
  vector[n_tagged] recaptured = to_vector(recaptures)[tagged];
  vector[n_fished] catch_fished = to_vector(caught)[fished];
  vector[n_fished] log_catch = log(catch_fished);
  vector[n_tagged] catch_tagged = to_vector(caught)[tagged];
}
parameters {
  vector[n] unconstrained;
}
model {
#include natural_mortality/objective.stan
  target += -deviance / 2;
  if (posterior) {
    vector[n] free = values[estimated];
    target += log_jacobian_of_bounds(unconstrained, log_lower, log_upper) + sum(log(free));
    for (p in 1 : n_priors) {
      int from = prior_start[p];
      int to = prior_start[p + 1] - 1;
      target += -sum(prior_terms(prior_type[p], free[from : to], prior_centre[from : to], prior_spread[from : to],
                                 prior_low[from : to], prior_high[from : to], autocorrelation[p]));
    }
  }
}
generated quantities {
  vector[n_values] parameter_values;
  real objective;
  real overcatch;
  vector[n_ages] selectivity_at_age;
  matrix[n_ages, report * n_years] numbers_at_age;
  matrix[n_ages, report * n_years] predicted_catch;
  vector[report * n_tagged] expected_recaptures;
  {
#include natural_mortality/objective.stan
    parameter_values = values;
    objective = deviance;
    overcatch = shortfall;
    selectivity_at_age = selectivity;
    if (report) {
      numbers_at_age = numbers;
      expected_recaptures = expected;
      for (y in 1 : n_years) {
        if (bode) {
          predicted_catch[ : , y] = numbers[ : , y] .* bode_share_caught(M, selectivity * F[y], season);
        } else if (split) {
          predicted_catch[ : , y] = split_catch(sum(caught[ : , y]), numbers[ : , y], selectivity);
        } else {
          predicted_catch[ : , y] = caught[ : , y];
        }
      }
    }
  }
}
