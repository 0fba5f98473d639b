// What a run reports at each point. Whatever is not asked for has size zero. Of the paper's generated
// quantities (2.10), Python takes Bcurrent / B0 from out_ssb and out_B0, and draws the posterior
// predictive distribution around out_expected with out_spread, as stanli lacks some random generators.
vector[n_reported_values] out_value;
vector[reporting * n_stocks] out_B0;
vector[reporting * n_stocks] out_R0;
matrix[n_reported_years, n_stocks] out_ssb;
matrix[n_reported_years, n_stocks] out_recruits;
matrix[n_reported_years, n_stocks] out_ycs;
vector[n_reported_years] out_reference_biomass;
vector[reporting * n_removals] out_wanted;
vector[reporting * n_removals] out_taken;
vector[reporting * n_removals] out_pressure;
vector[reporting * n_removals] out_vulnerable;
vector[reporting * n_removals] out_allowed;
vector[reporting * n_stocks] out_equilibrium_recruitment;  // meaningful once SSB per recruit has settled
vector[reporting * n_releases] out_tagged;
matrix[n_ages, n_reported_ogives] out_ogive;
matrix[n_ages, n_reported_sizes] out_length;
matrix[n_ages, n_reported_weights] out_weight;
matrix[n_ages * n_categories, report_numbers * n_reported_years] out_numbers;
matrix[n_history_years, n_stocks] out_total_biomass;
matrix[n_history_years, n_stocks] out_spawning_potential;
matrix[n_ages * n_stocks, n_history_years] out_F_at_age;
matrix[n_ages * n_untagged, n_history_years] out_M;
matrix[n_ages, n_history_curves] out_curve;
vector[report_objective * n_series] out_likelihood;
vector[reporting * n_samples] out_sample_likelihood;
vector[report_fits * n_sample_cells] out_sample_cells;
vector[report_objective * n_with_prior] out_prior;
vector[report_objective * n_penalties] out_penalty;
vector[report_fits * n_observed] out_expected;
vector[report_fits * n_observed] out_spread;
vector[report_fits * n_observed] out_shape;  // the last of a flexible likelihood's own parameters
vector[report_fits * n_observed] out_log_likelihood;

if (reporting) {
  #include model/run.stan
  out_value = value[reported_value];
  out_B0 = B0;
  out_R0 = R0;
  out_ssb = ssb[first_year:n_years];
  out_recruits = recruits[first_year:n_years];
  out_ycs = ycs[first_year:n_years];
  out_reference_biomass = reference_biomass[first_year:n_years];
  out_wanted = unit_weight .* amount .* (1 - to_vector(removal_is_rate));
  out_taken = unit_weight .* taken;
  out_pressure = pressure;
  out_vulnerable = vulnerable;
  out_allowed = allowed;
  for (s in 1:n_stocks) {
    // R / R0 = YCS r, where r = SR(r YCS spr) and spr is SSB per recruit over that of the unfished stock
    real equilibrium_ycs = value[stock_equilibrium_ycs[s]];
    real relative_spr = ssb[n_years, s] / (B0[s] * ycs[n_years, s] + tiny());
    out_equilibrium_recruitment[s]
        = equilibrium_ycs * any_equilibrium_recruitment(stock_relationship[s], equilibrium_ycs * relative_spr,
                                                        picked(value, stock_relationship_arguments[s]));
  }
  out_tagged = tagged;
  out_sample_likelihood = sample_terms;
  out_sample_cells = sample_cells;
  out_ogive = ogive[:, reported_ogive];
  out_length = mean_length[:, reported_size];
  out_weight = curve[:, reported_weight];
  if (report_numbers) {
    out_numbers = year_end[:, first_year:n_years];
  }
  if (n_history_years > 0) {
    out_total_biomass = total_biomass;
    out_spawning_potential = spawning_potential;
    out_F_at_age = F_at_age;
    out_M = yearly_M;
    out_curve = curve[:, history_curve];
  }
  if (report_objective) {
    for (s in 1:n_series) {
      out_likelihood[s] = sum(likelihood_terms[series_first[s]:series_last[s]]);
    }
    out_prior = prior_penalties;
    out_penalty = penalties;
  }
  if (report_fits) {
    out_expected = expected;
    out_spread = spread;
    out_shape = rep_vector(0, n_observed);
    for (s in 1:n_series) {
      int first = series_first[s];
      int last = series_last[s];
      if (series_is_flexible[s]) {
        vector[n_listed(series_parameters[s])] p = picked(value, series_parameters[s]);
        out_spread[first:last] = flexible_spread(series_likelihood[s], spread[first:last], p);
        out_shape[first:last] = rep_vector(append_row(0, p)[rows(p) + 1], last - first + 1);
        out_log_likelihood[first:last] = -likelihood_terms[first:last];
      } else {
        out_log_likelihood[first:last]
            = -likelihood_terms[first:last] - likelihood_omitted_constant(series_likelihood[s], observed[first:last]);
      }
      if (series_likelihood_multiplier[s] == 0) {
        out_log_likelihood[first:last] = rep_vector(0, last - first + 1);
      }
    }
  }
}
