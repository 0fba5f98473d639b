// Index tables and masks that follow from the data.
array[lists[free_bounded]] int bounded_rows = items(lists, free_bounded);
array[lists[free_on_log_scale]] int log_rows = items(lists, free_on_log_scale);

array[n_cells] int age_of_cell;
array[n_cells] int category_of_cell;
array[n_cells] int younger;
array[n_categories] int oldest;
vector[n_cells] fills;
vector[n_cells] plus_groups;
for (c in 1:n_categories) {
  oldest[c] = c * n_ages;
  for (a in 1:n_ages) {
    int cell = (c - 1) * n_ages + a;
    age_of_cell[cell] = a;
    category_of_cell[cell] = c;
    younger[cell] = cell - (a > 1);
    fills[cell] = a > 1;
    plus_groups[cell] = plus_group && a == n_ages;
  }
}

int n_doublings = 1;
while (2 ^ n_doublings < n_ages) {
  n_doublings += 1;
}
array[n_doublings, n_cells] int younger_by_power_of_2;
{
  int years = 1;
  for (i in 1:n_doublings) {
    for (cell in 1:n_cells) {
      younger_by_power_of_2[i, cell] = cell - min(years, age_of_cell[cell] - 1);
    }
    years *= 2;
  }
}

array[n_stocks] vector[n_cells] in_stock;
for (s in 1:n_stocks) {
  vector[n_categories] is_member = rep_vector(0, n_categories);
  is_member[items(lists, stock_categories[s])] = rep_vector(1, lists[stock_categories[s]]);
  in_stock[s] = is_member[category_of_cell];
}

array[n_steps] int spawners_die;
for (t in 1:n_steps) {
  spawners_die[t] = min(spawning_survival[t]) < 1;
}
int fish_move = n_moves > 0;
int settles = casal_numerics && plus_group && max(stock_size_is_recruitment);

array[n_keys] int key_rows;
for (i in 1:n_keys) {
  key_rows[i] = key_last[i] - key_first[i] + 2;
}

vector[n_quantiles] quantile_z;
for (j in 1:n_quantiles) {
  quantile_z[j] = normal_quantile((j - 0.5) / n_quantiles, casal_numerics);
}
