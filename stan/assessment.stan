// An age-structured stock assessment (Webber et al. 2021, whose section numbers the comments give).
// Read model/run.stan first, which is the model from top to bottom, and then model/annual_cycle.stan.
//
// The model's whole structure arrives as data, so one program serves every stock. It knows only ages and
// categories; src/yearclass/program/ gives those their meaning, such as sex or area. Every parameter and
// constant is an element of one vector, `value`. Data whose names end in `_index` are positions in it, so
// that a stock's steepness is `value[stock_steepness_index[s]]`, whether it is fixed or estimated.
//
// stanli, which some comments name, is the engine that runs this program without compiling it.
functions {
  // The equations
  #include functions/numerics.stan
  #include functions/growth.stan
  #include functions/ogives.stan
  #include functions/partition.stan
  #include functions/recruitment.stan
  #include functions/biomass.stan
  #include functions/fishing.stan
  #include functions/baranov.stan
  #include functions/equilibrium.stan
  #include functions/movement.stan
  #include functions/keys.stan
  #include functions/likelihoods.stan
  #include functions/likelihoods_with_parameters.stan
  #include functions/catchability.stan
  #include functions/priors.stan
  #include functions/penalties.stan
  #include functions/random_effects.stan

  // Not part of the science: other programs' approximations, ragged data, and the sampler's coordinates
  #include casal/approximations.stan
  #include indexing/lists.stan
  #include indexing/categories.stan
  #include sampler/bounds.stan
  #include sampler/marginal_transform.stan
  #include sampler/centring.stan

  // Which equation each of the data's codes stands for
  #include choices/values.stan
  #include choices/random_effects.stan
  #include choices/growth.stan
  #include choices/ogives.stan
  #include choices/keys.stan
  #include choices/population.stan
  #include choices/priors.stan
  #include choices/likelihoods.stan
  #include choices/catchability.stan
  #include choices/penalties.stan
  #include choices/custom.stan
}
data {
  #include data/dimensions.stan
  #include data/values.stan
  #include data/random_effects.stan
  #include data/growth.stan
  #include data/ogives.stan
  #include data/keys.stan
  #include data/stocks.stan
  #include data/movement.stan
  #include data/mortality.stan
  #include data/fishing.stan
  #include data/predictions.stan
  #include data/observations.stan
  #include data/age_length.stan
  #include data/objective.stan
  #include data/custom.stan
  #include casal/switches.stan
  #include sampler/data.stan
  #include report/data.stan
}
transformed data {
  #include model/precomputed.stan
}
parameters {
  vector[n_free] unconstrained;  // sampler/coordinates.stan turns these into the estimated parameters
}
model {
  if (!reporting) {  // a run that only reports results needs no log density
    #include model/run.stan
    target += -(sum(neg_log_likelihood) + sum(age_length_neg_log_likelihood) + sum(neg_log_prior) + sum(penalties));
    if (with_jacobian) {
      target += log_jacobian;
    }
  }
}
generated quantities {
  #include report/quantities.stan
}
