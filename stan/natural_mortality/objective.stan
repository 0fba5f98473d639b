// From `unconstrained` to `deviance`, -2 log likelihood less its constants. The model block and the
// generated quantities both include these statements.
vector[n_values] values = given;
if (posterior) {
  values[estimated] = exp(bounded(unconstrained, log_lower, log_upper));
} else {
  values[estimated] = unconstrained;
}
real M = values[1];
vector[n_cohorts] strength = segment(values, 3, n_cohorts);
vector[n_years] F = segment(values, 3 + n_cohorts, n_years);
real catch_sd = values[n_values - 3];
vector[n_ages] selectivity = scaled_selectivity(ages, above_threshold, dome, tail(values, 3));

real deviance = 10000 * square(mean(strength) - 1);
real shortfall = 0;
matrix[n_ages, n_years] numbers;
vector[n_tagged] share_caught;
if (bode) {
  matrix[n_ages, n_years] fishing = selectivity * F';
  numbers = bode_numbers(values[2] * strength, M, fishing);
  // Equation 17: the catch is lognormal about its prediction.
  vector[n_fished] predicted = to_vector(numbers)[fished]
                               .* bode_share_caught(M, to_vector(fishing)[fished], season);
  deviance += 2 * n_fished * log(catch_sd) + dot_self(log_catch - log(predicted + tiny())) / square(catch_sd);
  share_caught = catch_tagged ./ to_vector(numbers)[tagged];
} else {
  numbers = ccode_numbers(values[2] * strength, M, season, caught, split, selectivity);
  // Ours, not Candy's: no cohort may give more fish than it has, whether or not it was tagged.
  real left_per_caught = exp(-M) / survival_of_catch(M, season);
  shortfall = dot_self(fmax(1 - left_per_caught * to_vector(numbers)[fished] ./ catch_fished, 0));
  deviance += 1000 * shortfall;
  share_caught = ccode_share_caught(to_vector(numbers)[tagged] ./ catch_tagged);
}

// Equation 15: R ~ Poisson(detection G C / N).
matrix[n_ages, n_years] tags = tags_at_liberty(released, removed, M, season, tag_loss);
vector[n_tagged] expected = detection * positive_tags(to_vector(tags)[tagged]) .* share_caught;
deviance += 2 * (sum(expected) - dot_product(recaptured, log(expected)));
