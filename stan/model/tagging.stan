// Tag release r. It moves fish of `numbers` to tagged categories, less those that die of the tagging.
int n_sources = n_listed(release_sources[r]);
int n_classes = n_listed(release_proportions[r]);
matrix[n_ages, n_sources] untagged = fish_in(numbers, release_sources[r]);
vector[n_classes] proportions = picked(value, release_proportions[r]) / value[release_total[r]];

// Proportions at length become proportions at age through the fish that the gear could have caught.
vector[n_ages] at_age;
if (n_listed(release_keys[r]) == 0) {
  at_age = proportions;
} else {
  matrix[n_ages, n_sources] selected = untagged .* columns(curve, release_selectivity[r]);
  matrix[n_classes, n_ages] at_length = rep_matrix(0, n_classes, n_ages);
  for (i in 1:n_sources) {
    int k = nth_listed(release_keys[r], i);
    matrix[n_classes, n_ages] to_lengths;
    if (key_is_free[k]) {
      to_lengths = key[key_slot[k], 1:n_classes];
    } else {
      to_lengths = fixed_key[key_slot[k], 1:n_classes];
    }
    at_length += to_lengths .* rep_matrix(selected[:, i]', n_classes);
  }
  at_age = ages_of_lengths(at_length, proportions);
}

matrix[n_ages, n_sources] released = tagged_fish(untagged, release_number[r] * at_age);
numbers = transferred(numbers, release_sources[r], released, release_destinations[r], (1 - value[release_mortality[r]]) * released);
tagged[r] = sum(released);
