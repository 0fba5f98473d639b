// An age-structured stock assessment (Webber et al. 2021, whose section numbers the comments give).
// Its whole structure arrives as data. It knows only ages and categories; src/yearclass/program/ gives
// those their meaning. Read model/run.stan first, then model/annual_cycle.stan.
//
//   row       a position in `value`, the one vector that holds every parameter and constant
//   cell      one age of one category
//   ogive     any function of age: a selectivity, a maturity, M, a rate of movement or a table of weights
//   curve     a product of ogives and a weight, such as S w
//   key       a matrix from true ages to observed ages or lengths
//   removal   what one fishery takes in one year
//   ground    the fisheries that work the same fish in one step, and those fish
//   snapshot  fish that the annual cycle sets aside for an observation
//   view      sums of those fish through a key; together the views fill the vector `seen`
//
// stanli, which some comments name, is the engine that runs this program without compiling it.
functions {
  #include functions/numerics.stan
  #include functions/lists.stan
  #include functions/bounds.stan
  #include functions/warp.stan
  #include functions/centring.stan
  #include functions/derived.stan
  #include functions/priors.stan
  #include functions/transformations.stan
  #include functions/effects.stan
  #include functions/ogives.stan
  #include functions/growth.stan
  #include functions/classes.stan
  #include functions/age_length.stan
  #include functions/partition.stan
  #include functions/recruitment.stan
  #include functions/movement.stan
  #include functions/mortality.stan
  #include functions/baranov.stan
  #include functions/equilibrium.stan
  #include functions/per_recruit.stan
  #include functions/likelihoods.stan
  #include functions/flexible_likelihoods.stan
  #include functions/catchability.stan
  #include functions/penalties.stan
  #include functions/spare.stan
  #include functions/custom.stan
}
data {
  #include data/dimensions.stan
  #include data/parameters.stan
  #include data/effects.stan
  #include data/curves.stan
  #include data/stocks.stan
  #include data/movement.stan
  #include data/fishing.stan
  #include data/observations.stan
  #include data/age_length.stan
  #include data/objective.stan
  #include data/reporting.stan
  #include data/history.stan
}
transformed data {
  #include model/fixed_inputs.stan
}
parameters {
  vector[n_free] unconstrained;
}
model {
  if (!reporting) {
    #include model/run.stan
    target += -(sum(likelihood_terms) + sum(sample_terms) + sum(prior_penalties) + sum(penalties));
    if (with_jacobian) {
      target += log_jacobian;
    }
  }
}
generated quantities {
  #include model/report.stan
}
