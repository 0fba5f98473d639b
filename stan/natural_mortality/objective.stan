// From `unconstrained` to `deviance`, which is -2 log likelihood less its constants. The model block and the
// generated quantities both include these statements.

// The parameters, by name.
vector[n_values] values = fixed_values;
if (is_posterior) {
  values[estimated_index] = exp(constrain_to_bounds(unconstrained, log_lower, log_upper));
} else {
  values[estimated_index] = unconstrained;
}
real M = values[M_index];
real mean_recruitment = values[recruitment_index];
vector[n_cohorts] year_class_strength = values[year_class_strength_index];
vector[n_years] F = values[F_index];
real catch_sd = values[catch_sd_index];
vector[n_ages] selectivity = scaled_selectivity(ages, is_above_threshold, is_domed, values[peak_index],
                                                values[sigma_left_index], values[sigma_right_index]);

// Recruitment.
vector[n_cohorts] recruits = mean_recruitment * year_class_strength;
real deviance = mean_strength_penalty * square(mean(year_class_strength) - 1);

// Numbers at age, N, and the share of them that is caught, C / N, wherever a tag could be.
real squared_overcatch = 0;
matrix[n_ages, n_years] numbers;
vector[n_tagged] share_caught;
if (is_bode) {
  matrix[n_ages, n_years] F_at_age = selectivity * F';
  numbers = bode_numbers(recruits, M, F_at_age);
  // Equation 17: the catch is lognormal about its prediction.
  vector[n_fished] expected_catch
      = to_vector(numbers)[fished_cells] .* bode_share_caught(M, to_vector(F_at_age)[fished_cells], season);
  deviance += 2 * n_fished * log(catch_sd) + dot_self(log_catch - log(expected_catch + tiny())) / square(catch_sd);
  share_caught = catch_in_tagged ./ to_vector(numbers)[tagged_cells];
} else {
  numbers = ccode_numbers(recruits, M, season, catch_at_age, splits_catch, selectivity);
  // This penalty is not Candy's. No cohort may give more fish than it has, whether or not it was tagged.
  real largest_share_caught = exp(-M) / survival_of_catch(M, season);
  vector[n_fished] share_available = largest_share_caught * to_vector(numbers)[fished_cells] ./ catch_in_fished;
  squared_overcatch = dot_self(fmax(1 - share_available, 0));
  deviance += overcatch_penalty * squared_overcatch;
  share_caught = ccode_share_caught(to_vector(numbers)[tagged_cells] ./ catch_in_tagged);
}

// Equation 15: recaptures are Poisson, with a mean of detection G C / N, where G is the tags at liberty.
matrix[n_ages, n_years] tags = tags_at_liberty(surviving_releases, tags_caught, M, season, tag_loss);
vector[n_tagged] expected = detection * positive_tags(to_vector(tags)[tagged_cells]) .* share_caught;
deviance += 2 * (sum(expected) - dot_product(observed_recaptures, log(expected)));
