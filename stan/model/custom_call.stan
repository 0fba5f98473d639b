// Call c of a model's own function, in step t of year y.
int n_own = list_length(custom_call_categories[c]);
matrix[n_ages, n_own] own_N = subset_categories(N, custom_call_categories[c]);
matrix[n_ages, n_own] own_weight = subset_columns(product, custom_call_weight[c]);
vector[list_length(custom_call_argument_index[c])] p = subset(value, custom_call_argument_index[c]);
vector[list_length(custom_call_series_index[c])] series = subset(value, custom_call_series_index[c]);

vector[n_stocks] last_SSB = initial_status .* B0;
if (y > first_year) {
  last_SSB = SSB[y - 1]';
}
real status = sum(subset(last_SSB, custom_call_stocks[c])) / sum(subset(B0, custom_call_stocks[c]));

if (custom_call_timing[c] == END_TIMING()) {
  own_quantity[c] = custom_quantity(own_N, own_weight, age, custom_call_year[c], t, status, p, series,
                                    custom_call_variant[c]);
} else {
  matrix[n_ages, n_own] remaining = custom_process(own_N, own_weight, age, custom_call_year[c], t, status, p, series,
                                                   custom_call_variant[c]);
  if (custom_call_timing[c] == START_TIMING()) {
    N = replace_categories(N, custom_call_categories[c], remaining);
  } else if (custom_call_timing[c] == THROUGHOUT_TIMING()) {
    // The change becomes a rate of mortality, -log(N' / N), which acts beside M.
    matrix[n_ages, n_own] own_M = subset_categories(custom_M, custom_call_categories[c]);
    own_M += log((own_N + tiny()) ./ (remaining + tiny()));
    custom_M = replace_categories(custom_M, custom_call_categories[c], own_M);
  } else {
    reject("unknown code for the timing of a process: ", custom_call_timing[c]);
  }
}
