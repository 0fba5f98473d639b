// Summaries of year y, from the numbers before and after each step's mortality.
int h = y - first_year + 1;
int n = n_occupied[y];
array[n_steps] matrix[n_ages, n] before;
array[n_steps] matrix[n_ages, n] after;
array[n_steps] matrix[n_ages, n] unfished_survival = rep_array(rep_matrix(1, n_ages, n), n_steps);
array[n_steps] matrix[n_ages, n] fished_survival;
matrix[n_ages, n] M = rep_matrix(0, n_ages, n);
for (t in 1:n_steps) {
  before[t] = resize_partition(N_before_mortality[t], n);
  after[t] = resize_partition(N_after_mortality[t], n);
  if (list_length(natural_mortality[y, t]) > 0) {
    unfished_survival[t] = subset_columns(survival, natural_mortality[y, t]);
    M += subset_columns(tau_M, natural_mortality[y, t]);
  }
  fished_survival[t] = (after[t] + tiny() * unfished_survival[t]) ./ (before[t] + tiny());
}
yearly_M[:, h] = to_vector(M[:, 1:n_untagged]);

for (s in 1:n_stocks) {
  int spawning_step = stock_spawning_step[s];
  vector[n] is_own = in_stock[s, 1:n];
  total_biomass[h, s] = sum((before[spawning_step] .* product[:, population_weight[h, 1:n]]) * is_own);

  // F = log(the fish that natural mortality alone would leave / those that are left), summed over steps
  vector[n_ages] F = rep_vector(0, n_ages);
  for (t in 1:n_steps) {
    F += log(((before[t] .* unfished_survival[t]) * is_own + tiny()) ./ (after[t] * is_own + tiny()));
  }
  yearly_F[((s - 1) * n_ages + 1):(s * n_ages), h] = F;

  // SPR = SSB per recruit under this year's fishing / that under none, both with this year's biology
  if (has_spawning_potential) {
    int i = spawners_in[y, s];
    vector[n] one_recruit = append_row(value[recruit_share_index[s]], rep_vector(0, n - n_untagged));
    vector[2] SSB_per_recruit;
    for (is_fished in 0:1) {
      array[n_steps] matrix[n_ages, n] surviving = unfished_survival;
      if (is_fished) {
        surviving = fished_survival;
      }
      matrix[n_ages, n] per_recruit = equilibrium_numbers(one_recruit, surviving, spawning_step,
                                                          stock_recruitment_step[s], ageing_step, plus_group);
      SSB_per_recruit[is_fished + 1]
          = biomass_part_way(stock_spawning_mid_step[s], subset_cells(per_recruit, spawner_categories[i]),
                             subset_cells(per_recruit .* surviving[spawning_step], spawner_categories[i]),
                             to_vector(subset_columns(product, spawner_mature_weight[i])),
                             stock_spawning_proportion_mortality[s]);
    }
    spawning_potential_ratio[h, s] = SSB_per_recruit[2] / SSB_per_recruit[1];
  }
}
