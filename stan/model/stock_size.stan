// R0 = B0 / SSB0 (2.8), once year y has run at equilibrium and left the numbers N. This sets B0, R0 and
// initial_status, and scales N to give N_initial. An unfished start then has SSB = B0 (2.3).

// The share of R0 with which a stock starts if it cannot replace itself under its initial F.
real least_recruitment_ratio = 1e-6;
vector[n_stocks] unscaled_R0 = R0;
vector[n_stocks] scale;

for (s in 1:n_stocks) {
  real SSB0 = SSB[unfished_equilibrium_year, s];
  real B0_or_R0 = value[stock_B0_or_R0_index[s]];
  if (stock_has_mean_given[s]) {
    B0_or_R0 *= value[stock_mean_YCS_index[s]];
  }
  if (stock_has_R0_given[s]) {
    B0[s] = SSB0;
    R0[s] = B0_or_R0;
  } else {
    B0[s] = B0_or_R0;
    R0[s] = B0_or_R0 / SSB0;
  }
  initial_status[s] = starting_status(stock_start[s], value[stock_start_index[s]], B0[s], R0[s]);

  // Under an initial F, status = R / R0 times the spawning potential ratio.
  if (initial_equilibrium_year > unfished_equilibrium_year) {
    real spr = SSB[initial_equilibrium_year, s] / SSB0;
    if (stock_start[s] == UNFISHED_START()) {
      real recruitment_ratio;
      if (stock_relationship[s] == CUSTOM_RELATIONSHIP()) {
        recruitment_ratio = custom_equilibrium_recruitment_ratio(spr, subset(value, stock_custom_argument_index[s]),
                                                                 stock_custom_variant[s]);
      } else {
        recruitment_ratio = equilibrium_recruitment_ratio(stock_relationship[s], spr, steepness[s]);
      }
      initial_status[s] = spr * fmax(recruitment_ratio, least_recruitment_ratio);
    } else if (stock_start[s] == INITIAL_RECRUITMENT_START()) {
      initial_status[s] *= spr;
    }
  }

  if (stock_start[s] == INITIAL_NUMBERS_START()) {
    scale[s] = 0;
  } else {
    scale[s] = initial_status[s] * B0[s] / SSB[initial_equilibrium_year, s];
  }
}

N_initial = scale_columns(N, scale[category_stock]);
if (n_initial_multipliers > 0) {
  N_initial = N_initial .* product[:, initial_multiplier];
}

// Given numbers at age have one more year of initialisation. Categories keep their equilibrium shares of them.
if (y + 1 < first_year) {
  N_initial += product[:, given_numbers] .* (N ./ (N * shares_given_numbers + tiny()));
  if (casal_recruits_one_fish) {
    YCS[y + 1] = (unscaled_R0 ./ R0)';
  }
}
