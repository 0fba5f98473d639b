// The negative log-likelihood of each sample of fish that were both aged and measured. A sample's table holds
// the fish that could have been taken, by length and by age as read, with totals in its margins and the sexes
// side by side. The chance of a fish is its own entry over the margin of whatever it was chosen by.
vector[n_samples] age_length_neg_log_likelihood;
vector[report_fits ? n_sample_entries : 0] sample_tables;

for (i in 1:n_samples) {
  int n_rows = sample_n_lengths[i];
  int n_read = sample_n_ages[i];
  int n_columns = n_read * sample_n_sexes[i];

  int k = sample_age_key[i];
  matrix[n_read, n_ages] age_key = rep_matrix(1, n_read, n_ages);
  if (key_is_free[k]) {
    age_key[1:(n_read - 1)] = key[key_slot[k], 1:(n_read - 1)];
  } else {
    age_key[1:(n_read - 1)] = fixed_key[key_slot[k], 1:(n_read - 1)];
  }

  matrix[n_rows, n_columns] table = rep_matrix(0, n_rows, n_columns);
  for (j in sample_first_subsample[i]:sample_last_subsample[i]) {
    int l = subsample_length_key[j];
    matrix[n_rows, n_ages] length_key;
    if (key_is_free[l]) {
      length_key = key[key_slot[l], 1:n_rows];
    } else {
      length_key = fixed_key[key_slot[l], 1:n_rows];
    }
    vector[n_ages] N = predicted[subsample_first_predicted[j]:(subsample_first_predicted[j] + n_ages - 1)];
    int last_column = subsample_sex[j] * n_read;
    int first_column = last_column - n_read + 1;
    table[:, first_column:last_column] = table[:, first_column:last_column] + by_length_and_age(length_key, N, age_key);
  }

  int first = sample_first_fish[i];
  int last = sample_last_fish[i];
  int n = last - first + 1;
  vector[n_rows * n_columns] entries = to_vector(table) + tiny();
  vector[n] margin = sum_at_positions(entries, margin_entry[sample_first_margin[i]:sample_last_margin[i]], n);
  vector[n] chance = entries[fish_entry[first:last]] ./ margin;
  age_length_neg_log_likelihood[i]
      = -sample_weight[i] * dot_product(fish_count[first:last], log(chance)) - casal_omitted_constant[i];
  if (report_fits) {
    sample_tables[sample_first_entry[i]:sample_last_entry[i]] = entries;
  }
}
