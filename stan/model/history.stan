// Summaries of year y, from the numbers at the start and at the end of each step's mortality.
int h = y - first_year + 1;
int n = n_occupied[y];
array[n_steps] matrix[n_ages, n] unfished_survival = rep_array(rep_matrix(1, n_ages, n), n_steps);
array[n_steps] matrix[n_ages, n] fished_survival;
matrix[n_ages, n] M = rep_matrix(0, n_ages, n);
for (t in 1:n_steps) {
  if (n_listed(natural_mortality[y, t]) > 0) {
    unfished_survival[t] = columns(survival, natural_mortality[y, t]);
    M += columns(mortality, natural_mortality[y, t]);
  }
  fished_survival[t] = (step_end[t] + tiny() * unfished_survival[t]) ./ (step_start[t] + tiny());
}
yearly_M[:, h] = to_vector(M[:, 1:n_untagged]);

for (s in 1:n_stocks) {
  int spawning = stock_spawning_step[s];
  vector[n] is_own = in_stock[s, 1:n];
  total_biomass[h, s] = sum((step_start[spawning] .* curve[:, population_weight[h, 1:n]]) * is_own);

  // F = log(the fish that natural mortality alone would leave / those that are left), summed over steps
  vector[n_ages] F = rep_vector(0, n_ages);
  for (t in 1:n_steps) {
    F += log(((step_start[t] .* unfished_survival[t]) * is_own + tiny()) ./ (step_end[t] * is_own + tiny()));
  }
  F_at_age[((s - 1) * n_ages + 1):(s * n_ages), h] = F;

  // SPR = SSB per recruit under this year's fishing / that under none, both with this year's biology
  if (has_spawning_potential) {
    int i = spawners_in[y, s];
    vector[n] entering = append_row(value[recruit_share[s]], rep_vector(0, n - n_untagged));
    vector[2] per_recruit;
    for (with_fishing in 0:1) {
      array[n_steps] matrix[n_ages, n] surviving = unfished_survival;
      if (with_fishing) {
        surviving = fished_survival;
      }
      matrix[n_ages, n] steady = steady_numbers(entering, surviving, spawning, stock_recruitment_step[s], ageing_step,
                                                plus_group);
      per_recruit[with_fishing + 1]
          = spawning_biomass(steady, steady .* surviving[spawning], spawner_categories[i],
                             columns(curve, spawner_mature_weight[i]), value[stock_spawning_proportion[s]],
                             stock_spawning_progress[s], stock_mid_step[s]);
    }
    spawning_potential[h, s] = per_recruit[2] / per_recruit[1];
  }
}
