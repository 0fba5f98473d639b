// What a run reports at each point. Whatever is not asked for has size zero. Of the paper's generated
// quantities (2.10), Python takes Bcurrent / B0 from out_ssb and out_B0. It also draws the posterior predictive
// distribution, around out_expected with out_spread, as stanli lacks some random generators.
vector[n_reported_values] out_value;

// The stocks
vector[reporting ? n_stocks : 0] out_B0;
vector[reporting ? n_stocks : 0] out_R0;
matrix[n_reported_years, n_stocks] out_ssb;
matrix[n_reported_years, n_stocks] out_recruits;
matrix[n_reported_years, n_stocks] out_ycs;
vector[reporting ? n_stocks : 0] out_equilibrium_recruitment;  // R / R0, once SSB per recruit has settled
vector[n_reported_years] out_reference_biomass;

// Each removal and release
vector[reporting ? n_removals : 0] out_wanted;  // the catch aimed for, in tonnes
vector[reporting ? n_removals : 0] out_taken;  // the catch landed
vector[reporting ? n_removals : 0] out_pressure;  // the apical U or F
vector[reporting ? n_removals : 0] out_vulnerable;
vector[reporting ? n_removals : 0] out_allowed;  // the share of the target rate
vector[reporting ? n_releases : 0] out_tagged;
vector[reporting ? n_custom_calls : 0] out_own_quantity;

// By age
matrix[n_ages, n_reported_ogives] out_ogive;
matrix[n_ages, n_reported_growths] out_length;
matrix[n_ages, n_reported_weights] out_weight;
matrix[n_ages * n_categories, report_numbers ? n_reported_years : 0] out_numbers;

// From report/history.stan
matrix[n_history_years, n_stocks] out_total_biomass;
matrix[n_history_years, n_stocks] out_spawning_potential;
matrix[n_ages * n_stocks, n_history_years] out_F_at_age;
matrix[n_ages * n_untagged, n_history_years] out_M;
matrix[n_ages, n_history_products] out_curve;

// The objective, as negative logs
vector[report_objective ? n_series : 0] out_likelihood;
vector[reporting ? n_samples : 0] out_sample_likelihood;
vector[report_objective ? n_priors : 0] out_prior;
vector[report_objective ? n_penalties : 0] out_penalty;

// Each observation
vector[report_fits ? n_observed : 0] out_expected;
vector[report_fits ? n_observed : 0] out_spread;  // its sigma, or its effective sample size
vector[report_fits ? n_observed : 0] out_shape;  // the last of its likelihood's own parameters
vector[report_fits ? n_observed : 0] out_log_likelihood;
vector[report_fits ? n_sample_entries : 0] out_sample_cells;

if (reporting) {
  #include model/run.stan
  out_value = value[reported_value_index];

  out_B0 = B0;
  out_R0 = R0;
  out_ssb = SSB[first_year:n_years];
  out_recruits = recruits[first_year:n_years];
  out_ycs = YCS[first_year:n_years];
  out_reference_biomass = reference_biomass[first_year:n_years];
  for (s in 1:n_stocks) {
    // R / R0 = YCS r, where r = SR(r YCS spr) and spr is SSB per recruit over that of the unfished stock
    real equilibrium_YCS = value[stock_equilibrium_YCS_index[s]];
    real spr = SSB[n_years, s] / (B0[s] * YCS[n_years, s] + tiny());
    real ratio;
    if (stock_relationship[s] == CUSTOM_RELATIONSHIP()) {
      ratio = custom_equilibrium_recruitment_ratio(equilibrium_YCS * spr, subset(value, stock_custom_argument_index[s]),
                                                   stock_custom_variant[s]);
    } else {
      ratio = equilibrium_recruitment_ratio(stock_relationship[s], equilibrium_YCS * spr, steepness[s]);
    }
    out_equilibrium_recruitment[s] = equilibrium_YCS * ratio;
  }

  out_wanted = tonnes_per_unit .* catch_or_rate .* (1 - to_vector(removal_is_rate));
  out_taken = tonnes_per_unit .* landed_catch;
  out_pressure = apical_rate;
  out_vulnerable = vulnerable_tonnes;
  out_allowed = share_of_target_rate;
  out_tagged = number_tagged;
  out_own_quantity = own_quantity;

  out_ogive = ogive[:, reported_ogive];
  out_length = mean_length[:, reported_growth];
  out_weight = product[:, reported_weight];
  if (report_numbers) {
    out_numbers = N_year_end[:, first_year:n_years];
  }

  if (n_history_years > 0) {
    out_total_biomass = total_biomass;
    out_spawning_potential = spawning_potential_ratio;
    out_F_at_age = yearly_F;
    out_M = yearly_M;
    out_curve = product[:, history_product];
  }

  out_sample_likelihood = age_length_neg_log_likelihood;
  if (report_objective) {
    for (s in 1:n_series) {
      out_likelihood[s] = sum(neg_log_likelihood[series_first[s]:series_last[s]]);
    }
    out_prior = neg_log_prior;
    out_penalty = penalties;
  }

  out_sample_cells = sample_tables;
  if (report_fits) {
    out_expected = expected;
    out_spread = sigma_or_n;
    out_shape = rep_vector(0, n_observed);
    out_log_likelihood = -neg_log_likelihood;
    for (s in 1:n_series) {
      int first = series_first[s];
      int last = series_last[s];
      if (series_has_parameters[s]) {
        vector[list_length(series_parameter_index[s])] p = subset(value, series_parameter_index[s]);
        out_spread[first:last] = sigma_or_n_with_parameters(series_likelihood[s], sigma_or_n[first:last], p);
        out_shape[first:last] = rep_vector(append_row(0, p)[rows(p) + 1], last - first + 1);
      } else if (series_custom_variant[s] == 0) {
        out_log_likelihood[first:last]
            = -neg_log_likelihood[first:last]
              - series_likelihood_multiplier[s] * likelihood_omitted_constant(series_likelihood[s], observed[first:last]);
      }
    }
  }
}
