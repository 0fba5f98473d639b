// Fishing on ground g (2.7). It thins `numbers`, which natural mortality has already thinned from `before`.
// A matrix here has a row for each cell of the ground and a column for each of its fisheries.
int first = ground_first_removal[g];
int last = ground_last_removal[g];
int layout = ground_layout[g];
int n_fisheries = last - first + 1;
int n_cells = n_ages * n_listed(layout_categories[layout]);
vector[n_cells] N = cells_in(before, layout_categories[layout]);
if (tag_loss_first[t] && n_listed(tag_loss[y, t]) > 0) {
  N = N .* cells_in(columns(survival, tag_loss[y, t]), layout_categories[layout]);
}
matrix[n_cells, n_fisheries] S = stacked(curve, layout_killed[layout], n_fisheries);  // less live discards
matrix[n_cells, n_fisheries] landed_weight = stacked(curve, layout_landed_weight[layout], n_fisheries);
vector[n_cells] M = to_vector(columns(mortality, layout_mortality[layout]));
vector[n_cells] half_survival = exp(-M / 2);

// The rate that each fishery asks for. Unless under Baranov, it fishes half-way through natural mortality.
vector[n_fisheries] V;
vector[n_fisheries] asked;
if (!baranov || reporting) {
  V = vulnerable_biomass(N, rep_matrix(half_survival, n_fisheries) .* landed_weight);
}
if (baranov) {
  asked = fishing_mortalities(amount[first:last], rep_matrix(N, n_fisheries) .* landed_weight, S, M,
                              ceiling[first:last], removal_limit[first:last], removal_is_rate[first:last],
                              n_newton_steps, stop_F_early);
} else {
  asked = exploitation_rates(amount[first:last], V, removal_is_rate[first:last]);  // U = C / V
}

// The rate that it is allowed.
vector[n_fisheries] rate = asked;
for (f in 1:n_fisheries) {
  if (removal_capped_at_one[first + f - 1]) {
    rate[f] = fmin(rate[f], 1);
  }
}
if (n_fisheries == 1) {
  rate = fmin(rate, ceiling[first:last]);
} else {
  rate = within_limits(rate, stacked(curve, layout_pressure[layout], n_fisheries),
                       stacked(curve, layout_reach[layout], n_fisheries), removal_limit[first:last]);
}

// The survivors, and the catch. `exposed` is the share of N that is there to be caught, on average.
vector[n_cells] on_each_cell = fishing_pressure(S, rate);
vector[n_cells] exposed = half_survival;
if (baranov) {
  numbers = thinned(numbers, layout_categories[layout], exp(-on_each_cell));
  exposed = mean_survival(M + on_each_cell);
  taken[first:last] = rate .* vulnerable_biomass(N .* exposed, landed_weight);
} else {
  numbers = thinned(numbers, layout_categories[layout], 1 - on_each_cell);
  taken[first:last] = rate .* V;
}
for (f in 1:n_fisheries) {
  int k = removal_snapshot[first + f - 1];
  if (k > 0) {
    vector[n_cells] caught = rate[f] * (N .* (exposed .* stacked(curve, layout_caught[layout], n_fisheries)[:, f]));
    snapshot[:, snapshot_first[k]:snapshot_last[k]] = to_matrix(caught, n_ages, n_listed(layout_categories[layout]));
  }
  if (removal_continued_by[first + f - 1] > 0) {
    amount[removal_continued_by[first + f - 1]] = rate[f];
  }
}
if (reporting || stop_F_early) {
  allowed[first:last] = (rate + tiny()) ./ (asked + tiny());
}
if (reporting) {
  vulnerable[first:last] = V;
  pressure[first:last] = rate .* peak[first:last];
  if (n_listed(layout_landed_tonnes[layout]) > 0) {
    matrix[n_cells, n_fisheries] landed_tonnes = stacked(curve, layout_landed_tonnes[layout], n_fisheries);
    vulnerable[first:last] = vulnerable_biomass(N .* half_survival, landed_tonnes);
    unit_weight[first:last] = (vulnerable_biomass(N .* exposed, landed_tonnes) + tiny())
                              ./ (vulnerable_biomass(N .* exposed, landed_weight) + tiny());
  }
}
