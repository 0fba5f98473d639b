// The priors on their own, so that plots draw the very densities that assessment.stan uses.
functions {
  #include functions/numerics.stan
  #include functions/priors.stan
  #include choices/priors.stan
}
model {
}
