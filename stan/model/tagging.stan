// Tag releases and tag loss at the end of step t of year y.
for (j in 1:lists[releases_at[y + 1, t]]) {
  int r = lists[releases_at[y + 1, t] + j];
  int n_sources = lists[release_categories[r]];
  vector[lists[release_proportions[r]]] proportions
      = value[items(lists, release_proportions[r])] / value[release_total[r]];
  matrix[n_ages, n_categories] at_age = to_matrix(numbers, n_ages, n_categories);
  vector[n_categories] is_source = rep_vector(0, n_categories);
  is_source[items(lists, release_categories[r])] = rep_vector(1, n_sources);

  vector[n_ages] asked;
  if (release_keys[r] == 0) {
    asked = release_number[r] * proportions;
  } else {
    matrix[n_ages, n_categories] selected = to_matrix(numbers .* pattern[release_selectivity[r]], n_ages, n_categories);
    matrix[rows(proportions), n_ages] at_length = rep_matrix(0, rows(proportions), n_ages);
    for (i in 1:n_sources) {
      int c = lists[release_categories[r] + i];
      int k = lists[release_keys[r] + i];
      matrix[rows(proportions), n_ages] in_category = rep_matrix(selected[:, c]', rows(proportions));
      if (key_is_free[k]) {
        at_length += key[key_slot[k], 1:rows(proportions)] .* in_category;
      } else {
        at_length += fixed_key[key_slot[k], 1:rows(proportions)] .* in_category;
      }
    }
    asked = release_number[r] * ages_of_lengths(at_length, proportions);
  }

  // No more can be tagged than exist, and every source category gives up the same share of an age.
  vector[n_ages] available = at_age * is_source;
  vector[n_ages] released = fmin(asked, available);
  vector[n_cells] moving = numbers .* (released ./ (available + tiny()))[age_of_cell] .* is_source[category_of_cell];
  numbers = numbers - moving + (1 - value[release_mortality[r]]) * moving[items(lists, release_origin[r])];
  tagged[r] = sum(released);
}
if (tags_at_liberty[y + 1, t]) {
  numbers = numbers .* tags_kept[t];
}
