// The fish that each observation could have found (2.9), from those that the annual cycle kept. A prediction
// is the sum over categories of N S, or of N S w for the vulnerable biomass V (2.4). A key then takes it to
// ages with their ageing error (2.9.2), to lengths, or to one total.
vector[n_predicted] predicted = rep_vector(0, n_predicted);

for (b in 1:n_batches) {
  int n = batch_n_predictions[b];
  matrix[n_ages, n] at_true_age;
  for (i in 1:batch_n_terms[b]) {
    int first = batch_first_term[b] + (i - 1) * n;
    int last = first + n - 1;
    matrix[n_ages, n] selected = N_at_observation[:, prediction_term_column[first:last]];
    if (batch_has_products[b]) {
      selected = selected .* product[:, prediction_term_product[first:last]];
    }
    if (i == 1) {
      at_true_age = selected;
    } else {
      at_true_age += selected;
    }
  }

  // The last row of a key is the total over its classes. That sum over ages is the V of an index.
  int k = batch_key[b];
  if (key_is_free[k]) {
    predicted[batch_first[b]:batch_last[b]] = to_vector(key[key_slot[k], 1:key_rows[k]] * at_true_age);
  } else {
    predicted[batch_first[b]:batch_last[b]] = to_vector(fixed_key[key_slot[k], 1:key_rows[k]] * at_true_age);
  }
}
