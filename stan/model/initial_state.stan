// Each stock's B0 and R0, and `numbers` at the end of the year before the first.
vector[n_cells] numbers;
vector[n_stocks] B0;
vector[n_stocks] R0;
vector[n_stocks] initial_status = rep_vector(1, n_stocks);
{
  vector[n_stocks] unfished_recruits = rep_vector(1, n_stocks);
  vector[n_stocks] unfished_ssb;
  vector[n_stocks] given_size = value[stock_size];
  for (s in 1:n_stocks) {
    if (stock_size_at_mean[s]) {
      given_size[s] *= value[stock_ycs_mean[s]];
    }
    if (stock_size_is_recruitment[s]) {  // CASAL builds the stock from Rmean itself
      unfished_recruits[s] = casal_numerics ? value[stock_size[s]] : given_size[s];
    }
  }
  #include model/equilibrium.stan

  for (s in 1:n_stocks) {
    real factor = 1;
    if (stock_size_is_recruitment[s]) {
      R0[s] = given_size[s];
      B0[s] = unfished_ssb[s];
    } else {
      B0[s] = given_size[s];
      R0[s] = given_size[s] / unfished_ssb[s];
      factor = R0[s];
    }
    if (stock_start[s] == 1) {
      initial_status[s] = value[stock_start_value[s]] / B0[s];
    } else if (stock_start[s] == 2) {
      initial_status[s] = value[stock_start_value[s]] / R0[s];
    } else if (stock_start[s] == 3) {
      initial_status[s] = value[stock_start_value[s]];
    }
    vector[n_cells] scaled = factor * initial_status[s] * numbers;
    if (stock_start[s] == 4) {  // categories keep their equilibrium shares of each age's given total
      vector[n_cells] totals = to_vector(to_matrix(numbers, n_ages, n_categories) * shares_initial_numbers);
      scaled = pattern[stock_start_value[s]] .* (numbers ./ (totals + tiny()));
    }
    numbers = numbers .* (1 - in_stock[s]) + scaled .* in_stock[s];
  }

  // Given numbers have the spawning biomass that an unfished year would find. When CASAL is given B0,
  // that year recruits one fish.
  if (max(stock_start) == 4) {
    vector[n_cells] start = numbers;
    vector[n_cells] stays = plus_groups;
    if (!casal_numerics) {
      unfished_recruits = R0;
    }
    #include model/unfished_year.stan
    for (s in 1:n_stocks) {
      if (stock_start[s] == 4) {
        initial_status[s] = unfished_ssb[s] / B0[s];
      }
    }
    numbers = start;
  }
}

// Year class strengths by year of recruitment.
matrix[n_years, n_stocks] ycs;
for (s in 1:n_stocks) {
  vector[n_years] strength = value[items(lists, stock_ycs[s])];
  if (lists[stock_ycs_standardised[s]] > 0) {
    strength[items(lists, stock_ycs_standardised[s])]
        = strength[items(lists, stock_ycs_standardised[s])] / value[stock_ycs_mean[s]];
  }
  if (stock_initial_years[s] > 0) {
    strength[1:stock_initial_years[s]] = rep_vector(initial_status[s], stock_initial_years[s]);
  }
  ycs[:, s] = strength;
}
