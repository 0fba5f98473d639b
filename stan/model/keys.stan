// Keys from true age to observed length, or to observed age (2.9.2). Part of model/curves.stan.
for (i in 1:n_keys) {
  if (key_is_free[i] == doing_free) {
    int kind = key_kind[i];
    int s = key_size[i];
    vector[n_listed(key_arguments[i])] p = picked(value, key_arguments[i]);
    matrix[key_n_classes[i], n_ages] full;
    if (kind == LENGTH_CLASS_KEY()) {
      full = bin_probabilities(picked(fixed_value, key_edges[i]), key_open_top[i], mean_length[:, s],
                               length_cv[:, s], size_distribution[s] == LOGNORMAL_LENGTHS(), size_numerics[s]);
    } else if (kind == LENGTH_DENSITY_KEY()) {
      full = length_densities(picked(fixed_value, key_lengths[i]), mean_length[:, s], length_cv[:, s],
                              size_distribution[s] == LOGNORMAL_LENGTHS());
    } else if (kind == NORMAL_KEY()) {
      full = normal_readings(picked(fixed_value, key_edges[i]), key_open_top[i], p[2:(n_ages + 1)],
                             p[1] * p[(n_ages + 2):(2 * n_ages + 1)], approximate_normal);
    } else if (kind == OFF_BY_ONE_KEY()) {
      full = off_by_one_ageing_error(age, key_open_top[i], p[1], p[2], key_exact_below[i]);
    } else if (kind == TABLED_KEY()) {
      full = tabled_key[key_table[i], 1:key_n_classes[i]];
    } else {
      full = diag_matrix(rep_vector(1, n_ages));
    }
    for (j in 1:n_listed(key_selectivities[i])) {
      int o = nth_listed(key_selectivities[i], j);
      vector[key_n_classes[i]] at_length
          = any_ogive(ogive_shape[o], picked(value, key_lengths[i]), picked(value, ogive_arguments[o]),
                      ogive_first_end[o], ogive_last_end[o], cut_off_logistics);
      full = selected_lengths(full, at_length, ogive[:, o]);
    }
    if (key_least_chance[i] > 0) {
      full = full .* to_matrix(is_positive(to_vector(full) - key_least_chance[i]), key_n_classes[i], n_ages);
    }
    key[key_slot[i], 1:key_rows[i]]
        = pooled_classes(full, key_first[i], key_last[i], key_minus_group[i], key_plus_group[i]);
    if (kind == LENGTH_DENSITY_KEY()) {  // every fish has some length
      key[key_slot[i], key_rows[i]] = rep_row_vector(1, n_ages);
    }
  }
}
