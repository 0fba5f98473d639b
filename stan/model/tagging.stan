// Tag release r. It moves fish of `numbers` to tagged categories, less those that die of the tagging.
int n_sources = n_listed(release_sources[r]);
int n_classes = n_listed(release_proportions[r]);
matrix[n_ages, n_sources] untagged = fish_in(numbers, release_sources[r]);
vector[n_classes] proportions = picked(value, release_proportions[r]) / value[release_total[r]];

// Proportions at length become proportions at age through the fish that the gear could have caught.
vector[n_ages] at_age;
matrix[n_ages, n_sources] by_category;
if (n_listed(release_keys[r]) == 0) {
  at_age = proportions;
} else {
  matrix[n_ages, n_sources] selected = untagged .* columns(curve, release_selectivity[r]);
  matrix[n_classes, n_ages * n_sources] at_length;
  for (i in 1:n_sources) {
    int k = nth_listed(release_keys[r], i);
    matrix[n_classes, n_ages] to_lengths;
    if (key_is_free[k]) {
      to_lengths = key[key_slot[k], 1:n_classes];
    } else {
      to_lengths = fixed_key[key_slot[k], 1:n_classes];
    }
    at_length[:, ((i - 1) * n_ages + 1):(i * n_ages)] = to_lengths .* rep_matrix(selected[:, i]', n_classes);
  }
  by_category = to_matrix(ages_of_lengths(at_length, proportions), n_ages, n_sources);
  at_age = by_category * rep_vector(1, n_sources);
}

matrix[n_ages, n_sources] released;
if (release_is_pooled[r]) {
  released = tagged_fish(untagged, release_number[r] * at_age);
} else {
  released = release_number[r] * by_category;
}
if (!release_is_pooled[r] || release_max_share[r] < 1) {
  released -= to_matrix(positive_part(to_vector(released - release_max_share[r] * untagged)), n_ages, n_sources);
}
matrix[n_ages, n_sources] surviving = (1 - value[release_mortality[r]]) * released;
matrix[n_ages, n_sources] leaving = surviving;
if (tagging_kills) {
  leaving = released;
}
numbers = transferred(numbers, release_sources[r], leaving, release_destinations[r], surviving);
tagged[r] = sum(released);
