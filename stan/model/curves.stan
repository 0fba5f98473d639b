// Fills mean_length, length_cv, weight, ogive and key. This runs twice: in transformed data for the
// columns with no free input, and at each point, `doing_free`, for the rest.

// Length and weight at age (2.1).
for (i in 1:n_sizes) {
  if (size_is_free[i] == doing_free) {
    vector[n_listed(size_arguments[i])] p = picked(value, size_arguments[i]);
    vector[n_ages] growing_age = picked(value, size_growing_age[i]);
    vector[n_ages] at_age;
    if (size_growth[i] == VON_BERTALANFFY_GROWTH()) {
      at_age = fmax(von_bertalanffy(growing_age, p[1], p[2], p[3]), 0);
    } else if (size_growth[i] == SCHNUTE_GROWTH()) {
      at_age = schnute(growing_age, p[1], p[2], p[3], p[4], p[5], p[6]);
    } else {
      at_age = tabled_length[size_table[i]];
    }
    vector[n_ages] spread_along = age;
    if (size_spread_by_length[i]) {
      spread_along = at_age;
    }
    vector[n_ages] cv = length_cv_at_age(spread_along, at_age, value[size_spread_youngest[i]],
                                         value[size_spread_oldest[i]], size_spread_is_sd[i]);
    mean_length[:, i] = at_age;
    length_cv[:, i] = cv;
    weight[:, i] = mean_weight(at_age, cv, value[size_weight_a[i]], value[size_weight_b[i]]);
  }
}

// Selectivity (2.2), maturity (2.3) and the like. One by length is its mean over quantiles of length at age.
for (i in 1:n_ogives) {
  if (ogive_is_free[i] == doing_free) {
    vector[n_listed(ogive_arguments[i])] p = picked(value, ogive_arguments[i]);
    vector[n_ages] shape;
    if (ogive_shape[i] == TABLE_SHAPE()) {
      shape = tabled_ogive[ogive_table[i]];
    } else if (ogive_shape[i] == COMPLEMENT_SHAPE()) {
      shape = ogive[:, nth_listed(ogive_parts[i], 1)];
      for (j in 2:n_listed(ogive_parts[i])) {
        shape = shape .* ogive[:, nth_listed(ogive_parts[i], j)];
      }
      shape = 1 - shape;
    } else if (n_listed(ogive_own_ages[i]) > 0) {
      vector[n_listed(ogive_own_ages[i])] own_ages = picked(fixed_value, ogive_own_ages[i]);
      shape = picked(append_row(0, ogive_by_class(ogive_shape[i], own_ages, p, producing_numerics)), ogive_lookup[i]);
    } else {
      int s = ogive_size[i];
      int n_points = s > 0 && size_distribution[max(s, 1)] != EQUAL_LENGTHS() ? n_quantiles : 1;
      for (j in 1:n_points) {
        vector[n_ages] x = age;
        if (n_points > 1) {
          x = length_quantile(mean_length[:, s], length_cv[:, s], size_distribution[s] == LOGNORMAL_LENGTHS(),
                              quantile_z[j]);
        } else if (s > 0) {
          x = mean_length[:, s];
        }
        vector[n_ages] at_x = any_ogive(ogive_shape[i], x, p, ogive_first_end[i], ogive_last_end[i], cut_off_logistics);
        if (j == 1) {
          shape = at_x;
        } else {
          shape += (at_x - shape) / j;
        }
      }
      if (n_listed(ogive_lookup[i]) > 0) {
        shape = picked(append_row(0, shape), ogive_lookup[i]);
      }
    }
    if (n_listed(ogive_multipliers[i]) > 0) {
      shape = shape .* picked(value, ogive_multipliers[i]);
    }
    if (ogive_scaled_to_peak[i]) {
      shape = shape / max(shape);
    } else if (ogive_scaled_to_age[i] > 0) {
      shape = shape / shape[ogive_scaled_to_age[i]];
    }
    ogive[:, i] = value[ogive_height[i]] * shape;
  }
}

#include model/keys.stan
