// The kinds of key from true ages to observed classes. model/keys.stan builds them.
int EXACT_KEY() { return 1; }
int NORMAL_KEY() { return 2; }
int OFF_BY_ONE_KEY() { return 3; }
int TABLED_KEY() { return 4; }
int LENGTH_CLASS_KEY() { return 5; }
int LENGTH_DENSITY_KEY() { return 6; }

// The key to the classes of length between `edges`.
matrix age_length_key(data vector edges, int open_top, vector mean_length, vector cv, int is_lognormal,
                      int casal_numerics) {
  matrix[rows(edges), rows(cv)] z;
  if (is_lognormal) {
    z = lognormal_z_scores(edges, mean_length, cv);
  } else {
    z = normal_z_scores(edges, mean_length, cv .* mean_length);
  }
  if (casal_numerics != EXACT_NUMERICS()) {
    return casal_normal_key(z, open_top, edges, mean_length, cv .* mean_length, casal_numerics);
  }
  return normal_key(z, open_top);
}

// The reading of each age is normal, and is rounded to the nearest age, between `edges` (2.9.2).
matrix ageing_error_key(data vector edges, int open_top, vector mean_reading, vector sd_reading,
                        int casal_numerics) {
  matrix[rows(edges), rows(mean_reading)] z = normal_z_scores(edges, mean_reading, sd_reading);
  if (casal_numerics != EXACT_NUMERICS()) {
    return casal_normal_key(z, open_top, edges, mean_reading, sd_reading, casal_numerics);
  }
  return normal_key(z, open_top);
}
