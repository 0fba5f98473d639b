// Length and weight at age (2.1). This fills columns of mean_length, length_cv and weight.
for (i in 1:n_growths) {
  if (growth_is_free[i] == computing_free) {
    vector[list_length(growth_argument_index[i])] p = subset(value, growth_argument_index[i]);
    vector[n_ages] years_grown = subset(value, growth_years_grown_index[i]);
    real cv_youngest = value[growth_cv_youngest_index[i]];
    real cv_oldest = value[growth_cv_oldest_index[i]];
    real alpha = value[growth_alpha_index[i]];
    real beta = value[growth_beta_index[i]];

    vector[n_ages] L;
    if (growth_curve[i] == VON_BERTALANFFY_GROWTH()) {
      real Linf = p[1];
      real k = p[2];
      real t0 = p[3];
      L = fmax(von_bertalanffy(years_grown, Linf, k, t0), 0);
    } else if (growth_curve[i] == SCHNUTE_GROWTH()) {
      L = schnute(years_grown, p[1], p[2], p[3], p[4], p[5], p[6]);
    } else if (growth_curve[i] == TABLE_GROWTH()) {
      L = length_table[growth_table[i]];
    } else {
      reject("unknown code for a growth curve: ", growth_curve[i]);
    }

    vector[n_ages] age_or_length = age;
    if (growth_cv_by_length[i]) {
      age_or_length = L;
    }
    vector[n_ages] cv = length_cv_at_age(age_or_length, L, cv_youngest, cv_oldest, growth_cv_is_sd[i]);
    mean_length[:, i] = L;
    length_cv[:, i] = cv;
    weight[:, i] = mean_weight(L, cv, alpha, beta);
  }
}
