// Ageing-error matrices (2.9.2) and age-length keys. This fills elements of `key`.
for (i in 1:n_keys) {
  if (key_is_free[i] == computing_free) {
    int kind = key_kind[i];
    int g = key_growth[i];
    vector[list_length(key_argument_index[i])] p = subset(value, key_argument_index[i]);

    matrix[key_n_classes[i], n_ages] chance;
    if (kind == EXACT_KEY()) {
      chance = diag_matrix(rep_vector(1, n_ages));
    } else if (kind == NORMAL_KEY()) {
      vector[n_ages] mean_reading = p[2:(n_ages + 1)];
      vector[n_ages] sd_reading = p[1] * p[(n_ages + 2):(2 * n_ages + 1)];
      chance = ageing_error_key(subset(fixed_value, key_edge_index[i]), key_open_top[i], mean_reading, sd_reading,
                                casal_ageing_error_numerics);
    } else if (kind == OFF_BY_ONE_KEY()) {
      chance = off_by_one_ageing_error(age, key_open_top[i], p[1], p[2], key_exact_below[i]);
    } else if (kind == TABLED_KEY()) {
      chance = key_table_values[key_table[i], 1:key_n_classes[i]];
    } else if (kind == LENGTH_CLASS_KEY()) {
      chance = age_length_key(subset(fixed_value, key_edge_index[i]), key_open_top[i], mean_length[:, g],
                              length_cv[:, g], growth_is_lognormal[g], casal_length_numerics[g]);
    } else if (kind == LENGTH_DENSITY_KEY()) {
      chance = length_densities(subset(fixed_value, key_length_index[i]), mean_length[:, g], length_cv[:, g],
                                growth_is_lognormal[g]);
    } else {
      reject("unknown code for a key: ", kind);
    }

    for (j in 1:list_length(key_selectivity_ogives[i])) {
      int o = list_item(key_selectivity_ogives[i], j);
      vector[key_n_classes[i]] S_at_length
          = evaluate_ogive(ogive_shape[o], ogive_variant[o], subset(value, key_length_index[i]),
                           subset(value, ogive_argument_index[o]), ogive_first_end[o], ogive_last_end[o],
                           casal_cuts_off_ogives);
      chance = select_by_length(chance, S_at_length, ogive[:, o]);
    }
    if (casal_least_chance[i] > 0) {
      chance = casal_drop_small_chances(chance, casal_least_chance[i]);
    }
    key[key_slot[i], 1:key_rows[i]]
        = pool_classes(chance, key_first_class[i], key_last_class[i], key_minus_group[i], key_plus_group[i]);
    if (kind == LENGTH_DENSITY_KEY()) {  // every fish has some length
      key[key_slot[i], key_rows[i]] = rep_row_vector(1, n_ages);
    }
  }
}
