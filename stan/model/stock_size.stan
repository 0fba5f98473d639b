// R0 = B0 / SSB0 (2.8), once a year has run at equilibrium. This sets B0, R0 and `initial_status`, and
// scales that equilibrium to give `initial_numbers`. An unfished start then has SSB = B0 (2.3).
matrix[n_ages, n_untagged] steady = with_categories(last_year, n_untagged);
vector[n_stocks] trial_recruits = R0;
vector[n_stocks] scale;
for (s in 1:n_stocks) {
  real given_size = value[stock_size[s]] * (stock_size_at_mean[s] ? value[stock_ycs_mean[s]] : 1);
  real SSB0 = ssb[n_trials + 1, s];
  B0[s] = stock_size_is_recruitment[s] ? SSB0 : given_size;
  R0[s] = stock_size_is_recruitment[s] ? given_size : given_size / SSB0;
  initial_status[s] = starting_status(stock_start[s], value[stock_start_value[s]], B0[s], R0[s]);
  if (n_equilibria > 1) {  // status = R / R0 times the share of SSB per recruit that the initial F leaves
    real spr = ssb[equilibrium_year, s] / SSB0;
    if (stock_start[s] == UNFISHED_START()) {
      initial_status[s] = spr * fmax(any_equilibrium_recruitment(stock_relationship[s], spr,
                                                                 picked(value, stock_relationship_arguments[s])),
                                     remnant());
    } else if (stock_start[s] == INITIAL_RECRUITMENT_START()) {
      initial_status[s] *= spr;
    }
  }
  scale[s] = stock_start[s] == INITIAL_NUMBERS_START() ? 0 : initial_status[s] * B0[s] / ssb[equilibrium_year, s];
}
initial_numbers = scaled_by_category(steady, scale[category_stock]);
if (n_initial_multipliers > 0) {
  initial_numbers = initial_numbers .* curve[:, initial_multiplier];
}
if (y < first_year) {  // categories keep their equilibrium shares of each age's given total
  initial_numbers += curve[:, given_numbers] .* (steady ./ (steady * shares_given_numbers + tiny()));
  if (one_recruit_before_given_numbers) {
    ycs[y] = (trial_recruits ./ R0)';
  }
}
