// Fills mean_length, length_cv, weight, ogive, pattern and key. This runs twice: in transformed data for
// the curves with no free input (pass 1), and at each point for the rest (pass 2).
for (position in 1:lists[sizes_in_pass[pass]]) {
  int i = lists[sizes_in_pass[pass] + position];
  vector[lists[size_arguments[i]]] p = value[items(lists, size_arguments[i])];
  vector[n_ages] growing_age = value[items(lists, size_growing_age[i])];
  vector[2] spread = value[items(lists, size_spread[i])];
  vector[2] allometry = value[items(lists, size_weight[i])];
  vector[n_ages] at_age;
  if (size_curve[i] == 1) {
    at_age = fmax(von_bertalanffy(growing_age, p[1], p[2], p[3]), 0);
  } else if (size_curve[i] == 2) {
    at_age = schnute(growing_age, p[1], p[2], p[3], p[4], p[5], p[6]);
  } else {
    at_age = tabled_length[size_table[i]];
  }
  vector[n_ages] spread_along = age;
  if (size_spread_by_length[i]) {
    spread_along = at_age;
  }
  vector[n_ages] cv = length_cv_at_age(spread_along, at_age, spread[1], spread[2], size_spread_is_sd[i]);
  mean_length[:, i] = at_age;
  length_cv[:, i] = cv;
  weight[:, i] = mean_weight(at_age, cv, allometry[1], allometry[2]);
}

for (position in 1:lists[ogives_in_pass[pass]]) {
  int i = lists[ogives_in_pass[pass] + position];
  vector[lists[ogive_arguments[i]]] p = value[items(lists, ogive_arguments[i])];
  vector[n_ages] curve = rep_vector(0, n_ages);
  int s = ogive_size[i];
  if (ogive_own_ages[i] > 0) {
    curve = append_row(0, ogive_by_class(ogive_shape[i], fixed_value[items(lists, ogive_own_ages[i])], p,
                                         casal_numerics))[items(lists, ogive_lookup[i])];
  } else {
    int n_points = s > 0 && size_distribution[max(s, 1)] > 0 ? n_quantiles : 1;
    for (j in 1:n_points) {
      vector[n_ages] x = age;
      if (n_points > 1) {
        x = length_quantile(mean_length[:, s], length_cv[:, s], size_distribution[s] == 2, quantile_z[j]);
      } else if (s > 0) {
        x = mean_length[:, s];
      }
      curve += any_ogive(ogive_shape[i], x, p, age[1], age[n_ages], casal_numerics) / n_points;
    }
  }
  ogive[:, i] = value[ogive_height[i]] * curve;
}

for (position in 1:lists[patterns_in_pass[pass]]) {
  int i = lists[patterns_in_pass[pass] + position];
  vector[n_cells] product = rep_vector(1, n_cells);
  if (pattern_sizes[i] > 0) {
    product = by_cell(weight, items(lists, pattern_sizes[i]));
  }
  for (j in 1:lists[pattern_ogives[i]]) {
    int ogives = lists[pattern_ogives[i] + j];
    product = product .* by_cell(ogive, items(lists, ogives));
  }
  pattern[i] = product;
}

for (position in 1:lists[keys_in_pass[pass]]) {
  int i = lists[keys_in_pass[pass] + position];
  int s = key_size[i];
  matrix[s > 0 ? lists[key_edges[i]] - 1 + key_open_top[i] : n_ages, n_ages] full;
  vector[lists[ageing_error_arguments]] p = value[items(lists, ageing_error_arguments)];
  if (s > 0) {
    full = bin_probabilities(fixed_value[items(lists, key_edges[i])], key_open_top[i], mean_length[:, s],
                             length_cv[:, s], size_distribution[s] == 2, casal_numerics);
  } else if (!key_has_ageing_error[i]) {
    full = diag_matrix(rep_vector(1, n_ages));
  } else if (ageing_error_type == 1) {
    full = normal_ageing_error(age, plus_group, p[1], casal_numerics);
  } else if (ageing_error_type == 2) {
    full = off_by_one_ageing_error(age, plus_group, p[1], p[2], ageing_exact_below);
  } else {
    full = to_matrix(p, n_ages, n_ages);
  }
  key[key_slot[i], 1:key_rows[i]] = kept_classes(full, key_first[i], key_last[i], key_plus_group[i]);
}
