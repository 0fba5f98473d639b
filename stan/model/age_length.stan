// Fish that were both aged and measured. A sample's table holds the fish that could have been taken, by length
// and by age as read, with totals in its margins and the sexes side by side. The chance of a fish is its own
// cell over the margin of whatever it was chosen by.
for (i in 1:n_samples) {
  int n_rows = sample_n_lengths[i];
  int n_read = sample_n_ages[i];
  int k = sample_age_key[i];
  matrix[n_read, n_ages] age_key = rep_matrix(1, n_read, n_ages);
  if (key_is_free[k]) {
    age_key[1:(n_read - 1)] = key[key_slot[k], 1:(n_read - 1)];
  } else {
    age_key[1:(n_read - 1)] = fixed_key[key_slot[k], 1:(n_read - 1)];
  }
  matrix[n_rows, n_read * sample_n_sexes[i]] table = rep_matrix(0, n_rows, n_read * sample_n_sexes[i]);
  for (j in sample_first_subsample[i]:sample_last_subsample[i]) {
    int l = subsample_length_key[j];
    int last = subsample_sex[j] * n_read;
    matrix[n_rows, n_ages] length_key;
    if (key_is_free[l]) {
      length_key = key[key_slot[l], 1:n_rows];
    } else {
      length_key = fixed_key[key_slot[l], 1:n_rows];
    }
    vector[n_ages] N = seen[subsample_first_seen[j]:(subsample_first_seen[j] + n_ages - 1)];
    table[:, (last - n_read + 1):last] = table[:, (last - n_read + 1):last] + by_length_and_age(length_key, N, age_key);
  }
  vector[n_rows * n_read * sample_n_sexes[i]] cells = to_vector(table) + tiny();
  int first = sample_first_fish[i];
  int n = sample_last_fish[i] - first + 1;
  vector[n] chance = cells[fish_cell[first:sample_last_fish[i]]]
                     ./ sum_of_runs(cells[given_cell[sample_first_given[i]:sample_last_given[i]]], n);
  sample_terms[i] = -sample_weight[i] * dot_product(fish_count[first:sample_last_fish[i]], log(chance))
                    - sample_omitted_constant[i];
  if (report_fits) {
    sample_cells[sample_first_cell[i]:sample_last_cell[i]] = cells;
  }
}
