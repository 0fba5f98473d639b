// Recruitment to stock s in year y (2.6): R = R0 YCS SR(SSB / B0), with the SSB of the year of spawning.
// `YCS` is by year of recruitment, so YCS[y] here is the paper's YCS[y - e].
int year_spawned = y - stock_recruitment_lag[s];

// Fish that recruit at age 0, just after their parents spawn, need this year's SSB now.
if (stock_recruits_when_spawned[s]) {
  int i = spawners_in[y, s];
  real proportion_spawning = value[stock_proportion_spawning_index[s]];
  SSB[y, s] = proportion_spawning * dot_product(subset_cells(N, spawner_categories[i]),
                                                to_vector(subset_columns(product, spawner_mature_weight[i])));
}

// Status, or depletion, is SSB / B0.
real status = year_spawned < first_year ? initial_status[s] : SSB[year_spawned, s] / B0[s];

real SR;
if (stock_relationship[s] == CUSTOM_RELATIONSHIP()) {
  SR = custom_stock_recruit_multiplier(status, subset(value, stock_custom_argument_index[s]), stock_custom_variant[s]);
} else {
  SR = stock_recruit_multiplier(stock_relationship[s], status, steepness[s]);
}

real R = R0[s] * YCS[y, s] * SR;
if (recruitment_multiplier_index[s, y] > 0) {  // exp(effect (covariate - baseline))
  R *= value[recruitment_multiplier_index[s, y]];
}
N = add_recruits(N, R * value[recruit_share_index[s]]);
recruits[y, s] = R;
