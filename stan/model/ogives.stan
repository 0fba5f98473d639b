// Selectivity (2.2), maturity (2.3), natural mortality and the like, by age. This fills columns of `ogive`.
for (i in 1:n_ogives) {
  if (ogive_is_free[i] == computing_free) {
    vector[list_length(ogive_argument_index[i])] p = subset(value, ogive_argument_index[i]);
    real height = value[ogive_height_index[i]];
    int g = ogive_growth[i];

    vector[n_ages] curve;
    if (ogive_shape[i] == TABLE_SHAPE()) {
      curve = ogive_table_values[ogive_table[i]];
    } else if (ogive_shape[i] == COMPLEMENT_SHAPE()) {
      curve = ogive[:, list_item(ogive_parts[i], 1)];
      for (j in 2:list_length(ogive_parts[i])) {
        curve = curve .* ogive[:, list_item(ogive_parts[i], j)];
      }
      curve = 1 - curve;
    } else if (ogive_shape[i] == MEAN_SHAPE()) {
      curve = ogive[:, list_item(ogive_parts[i], 1)];
      for (j in 2:list_length(ogive_parts[i])) {
        curve += (ogive[:, list_item(ogive_parts[i], j)] - curve) / j;
      }
    } else if (list_length(ogive_own_age_index[i]) > 0) {
      vector[list_length(ogive_own_age_index[i])] at_own_ages
          = ogive_by_class(ogive_shape[i], subset(fixed_value, ogive_own_age_index[i]), p, casal_producing_numerics);
      curve = subset(append_row(0, at_own_ages), ogive_lookup[i]);
    } else {
      // A function of age; or of length, when it is its mean over quantiles of the lengths at each age
      int lengths_vary = g > 0 && growth_distribution[max(g, 1)] != EQUAL_LENGTHS();
      int n_points = lengths_vary ? n_quantiles : 1;
      for (j in 1:n_points) {
        vector[n_ages] x = age;
        if (n_points > 1) {
          x = length_quantile(mean_length[:, g], length_cv[:, g], growth_is_lognormal[g], quantile_z[j]);
        } else if (g > 0) {
          x = mean_length[:, g];
        }
        vector[n_ages] at_x = evaluate_ogive(ogive_shape[i], ogive_variant[i], x, p, ogive_first_end[i],
                                             ogive_last_end[i], casal_cuts_off_ogives);
        if (j == 1) {
          curve = at_x;
        } else {
          curve += (at_x - curve) / j;
        }
      }
      if (list_length(ogive_lookup[i]) > 0) {
        curve = subset(append_row(0, curve), ogive_lookup[i]);
      }
    }

    if (list_length(ogive_multiplier_index[i]) > 0) {
      curve = curve .* subset(value, ogive_multiplier_index[i]);
    }
    if (ogive_scaled_to_peak[i]) {
      curve = curve / max(curve);
    } else if (ogive_scaled_to_age[i] > 0) {
      curve = curve / curve[ogive_scaled_to_age[i]];
    }
    ogive[:, i] = height * curve;
  }
}
