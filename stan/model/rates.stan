// What the processes need, each worked out once however many years and categories use it.
matrix[n_ages, n_curves] curve;  // products of ogives and weight, such as S w and m w
matrix[n_ages, n_mortalities] mortality;  // tau M
matrix[n_ages, n_mortalities] survival;  // exp(-tau M)
matrix[n_ages, n_flows] flow;  // the share that matures or migrates
vector[n_removals] peak;  // the highest selectivity of its fishery
vector[n_removals] ceiling;  // the rate at which that alone would reach its limit
matrix[n_years, n_stocks] ycs;  // by year of recruitment

curve = append_col(weight, rep_vector(1, n_ages))[:, curve_weight];
for (i in 1:n_curve_factors) {
  curve = curve .* ogive[:, curve_ogive[i]];
}

mortality = scaled_by_category(ogive[:, mortality_sex_difference], mortality_sex_sign / 2);
mortality = scaled_by_category(mortality + ogive[:, mortality_rate], mortality_share);
if (baranov) {
  mortality = fmax(mortality, rep_matrix(mortality_floor', n_ages));
}
survival = exp(-mortality);

for (i in 1:n_flows) {
  vector[n_ages] share = ogive[:, flow_ogive[i]];
  if (n_listed(flow_adjustment[i]) > 0) {
    share = adjusted_rate(share, picked(value, flow_adjustment[i]), flow_adjusts_odds[i]);
  }
  if (flow_wave[i] > 0) {
    share = wave_rate(share, flow_wave[i], value[flow_first_share[i]]);
  }
  flow[:, i] = share;
}

{
  vector[n_gears] highest;
  for (i in 1:n_gears) {
    highest[i] = max(columns(curve, gear_selectivity[i]));
  }
  peak = highest[removal_gear] + 1e-30;
  ceiling = removal_limit ./ peak;
}

// Standardised year class strengths are divided by their mean (2.6), which model/values.stan derives.
for (s in 1:n_stocks) {
  ycs[:, s] = value[year_class_row[s]] ./ value[year_class_divisor[s]];
}
