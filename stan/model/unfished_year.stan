// Takes `numbers` through one year with no fishing or tagging, in which each stock gains
// `unfished_recruits` and `stays` marks the plus groups. Sets `unfished_ssb`.
for (t in 1:n_steps) {
  if (t == ageing_step) {
    numbers = grow_older(numbers, younger, fills, stays);
  }
  for (s in 1:n_stocks) {
    if (stock_recruitment_step[s] == t) {
      numbers[items(lists, stock_recruit_cells[s])]
          += unfished_recruits[s] * value[items(lists, stock_recruit_shares[s])];
    }
  }
  for (j in 1:lists[moves_at[1, t]]) {
    int m = lists[moves_at[1, t] + j];
    numbers = transfer(numbers, numbers .* move_rate[m], items(lists, move_origin[m]));
  }
  vector[n_cells] before = numbers;
  numbers = numbers .* survival[mortality_at[1, t]];
  for (s in 1:n_stocks) {
    if (stock_spawning_step[s] == t) {
      unfished_ssb[s] = value[stock_spawning_proportion[s]]
                        * total_part_way(before, numbers, pattern[lists[stock_spawners[s] + 1]],
                                         stock_spawning_progress[s], geometric_mid_step);
    }
  }
  if (spawners_die[t]) {
    numbers = numbers .* over_ages(spawning_survival[t], n_ages);
  }
}
