// Tag release r. It moves fish of N to tagged categories, less those that die of the tagging.
int n_sources = list_length(release_sources[r]);
int n_classes = list_length(release_proportion_index[r]);
vector[n_classes] proportions = subset(value, release_proportion_index[r]) / value[release_total_index[r]];
real number_released = value[release_number_index[r]];
real tagging_mortality = value[release_mortality_index[r]];
matrix[n_ages, n_sources] untagged = subset_categories(N, release_sources[r]);

// Proportions at length become proportions at age through the fish that the gear could have caught.
vector[n_ages] at_age;
matrix[n_ages, n_sources] by_category;
if (list_length(release_keys[r]) == 0) {
  at_age = proportions;
} else {
  matrix[n_ages, n_sources] selected = untagged .* subset_columns(product, release_selectivity[r]);
  matrix[n_classes, n_ages * n_sources] length_key;  // the sources' keys, side by side
  for (i in 1:n_sources) {
    int k = list_item(release_keys[r], i);
    int first_cell = (i - 1) * n_ages + 1;
    if (key_is_free[k]) {
      length_key[:, first_cell:(i * n_ages)] = key[key_slot[k], 1:n_classes];
    } else {
      length_key[:, first_cell:(i * n_ages)] = fixed_key[key_slot[k], 1:n_classes];
    }
  }
  by_category = to_matrix(sample_by_age(length_key, to_vector(selected), proportions), n_ages, n_sources);
  at_age = by_category * rep_vector(1, n_sources);
}

matrix[n_ages, n_sources] released;
if (release_is_pooled[r]) {
  released = tagged_fish(untagged, number_released * at_age);
} else {
  released = number_released * by_category;
}
if (!release_is_pooled[r] || release_max_share[r] < 1) {
  released -= to_matrix(positive_part(to_vector(released - release_max_share[r] * untagged)), n_ages, n_sources);
}

matrix[n_ages, n_sources] surviving = (1 - tagging_mortality) * released;
matrix[n_ages, n_sources] leaving = released;
if (casal_spares_tagged_fish) {
  leaving = surviving;
}
N = move_fish(N, release_sources[r], leaving, release_destinations[r], surviving);
if (list_length(release_copies[r]) > 0) {  // see data/dimensions.stan
  N = add_fish(N, release_copies[r], surviving);
}
number_tagged[r] = sum(released);
