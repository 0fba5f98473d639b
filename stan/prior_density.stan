// The priors on their own, so that plots draw the very densities that assessment.stan uses.
functions {
  #include functions/priors.stan
}
model {
}
