// CASAL's and Casal2's approximations. A model uses them only if it asks for that program's numerics, so
// that an imported assessment gives the same numbers. casal/switches.stan says which are on.
int EXACT_NUMERICS() { return 0; }
int CASAL_NUMERICS() { return 1; }
int CASAL2_NUMERICS() { return 2; }
int CASAL2_AS_CASAL_NUMERICS() { return 3; }  // CASAL's normal cdf, without its cut-off

#include casal/cut_off.stan

// The rates of logistic_producing_rates, taken from differences, and set to 1 once nearly all are mature.
vector casal_logistic_producing_rates(vector x, real a50, real to95, int numerics) {
  int n = rows(x);
  vector[n] mature = logistic_curve(x, a50, to95);
  if (numerics == CASAL_NUMERICS()) {
    mature = casal_cut_off_ogive(mature, x, a50, to95);
  } else if (numerics != CASAL2_NUMERICS() && numerics != CASAL2_AS_CASAL_NUMERICS()) {
    reject("unknown code for numerics: ", numerics);
  }
  real nearly_all = numerics == CASAL_NUMERICS() ? 0.9999 : 0.99999;
  vector[n] already_mature = lag_by_one(mature);
  vector[n] is_finished = is_positive(already_mature - nearly_all);
  vector[n] rate = is_finished + (1 - is_finished) .* (mature - already_mature) ./ (1 - already_mature + tiny());
  rate[n] = 1;
  return rate;
}

// The standard normal cdf. CASAL's is Abramowitz and Stegun's 26.2.18, good to 2.5e-4, and Casal2's is
// their 26.2.17, good to 7.5e-8.
vector casal_normal_probability(vector z, int numerics) {
  vector[rows(z)] side = 1 - 2 * is_positive(-z);
  vector[rows(z)] t = side .* z;
  vector[rows(z)] tail_area;
  if (numerics == CASAL2_NUMERICS()) {
    vector[rows(z)] u = 1 ./ (1 + 0.2316419 * t);
    tail_area = exp(-square(t) / 2) / sqrt(2 * pi()) .* u
                .* (0.319381530 + u .* (-0.356563782 + u .* (1.781477937 + u .* (-1.821255978 + u * 1.330274429))));
  } else if (numerics == CASAL_NUMERICS() || numerics == CASAL2_AS_CASAL_NUMERICS()) {
    tail_area = square(square(1 ./ (1 + t .* (0.196854 + t .* (0.115194 + t .* (0.000344 + t * 0.019527)))))) / 2;
  } else {
    reject("unknown code for numerics: ", numerics);
  }
  return (1 + side) / 2 - side .* tail_area;
}

// CASAL's standard normal quantile is Abramowitz and Stegun's 26.2.22, good to 3e-3.
real casal_normal_quantile(real p) {
  real t = sqrt(-2 * log(fmin(p, 1 - p)));
  real distance = t - (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * square(t));
  return p < 0.5 ? -distance : distance;
}

// normal_key with those cdfs. CASAL also counts nothing beyond five standard deviations of the mean, except
// below the first edge and above a closed last edge. An edge can lie at exactly five, so rounding matters:
// the comparisons are made as CASAL makes them, and not on the z-scores.
matrix casal_normal_key(matrix z, int open_top, data vector edges, vector mean_at_age, vector sd_at_age,
                        int numerics) {
  int n = rows(edges);
  int n_ages = cols(z);
  vector[n * n_ages] below = casal_normal_probability(to_vector(z), numerics);
  if (numerics == CASAL_NUMERICS()) {
    vector[n] may_round_up = append_row(0, rep_vector(1, n - 1));
    vector[n] may_round_down = append_row(rep_vector(1, n - 1), open_top);
    vector[n * n_ages] edge = to_vector(rep_matrix(edges, n_ages));
    vector[n * n_ages] highest = to_vector(rep_matrix((mean_at_age + 5 * (sd_at_age + 1e-30))', n));
    vector[n * n_ages] lowest = to_vector(rep_matrix((mean_at_age - 5 * (sd_at_age + 1e-30))', n));
    below += (1 - below) .* (is_positive(edge - highest) .* to_vector(rep_matrix(may_round_up, n_ages)));
    below = below .* (1 - is_positive(lowest - edge) .* to_vector(rep_matrix(may_round_down, n_ages)));
  }
  return class_probabilities(to_matrix(below, n, n_ages), open_top);
}

// For aged and measured fish, CASAL passes over any misreading that is no more likely than `least_chance`.
matrix casal_drop_small_chances(matrix key, data real least_chance) {
  return key .* to_matrix(is_positive(to_vector(key) - least_chance), rows(key), cols(key));
}

// CASAL solves Baranov's equation by repeating F = C / (catch per F) until F moves by 0.001 or less, which
// stops short of the root.
real casal_solve_F(real C, vector B, vector S, vector M) {
  // The first step is outside the loop: stanli crashes if one starts from a constant and runs just once.
  real F = C / (dot_product(B, mean_survival(M)) + tiny());
  real change = F;
  while (change > 0.001 && F <= 10) {
    change = C / (dot_product(B, mean_survival(M + F * S)) + tiny()) - F;
    F += change;
  }
  return F;
}

// That F never takes quite the whole catch, and CASAL overlooks the shortfall until some limit is hit.
// This is 1 once any fishery has had less than its target rate, and otherwise 0.
real casal_limit_was_hit(vector share_of_target_rate) {
  return ceil(1 - min(share_of_target_rate));
}

// On the log scale, Casal2's catch penalty counts the whole of a shortfall.
real casal2_catch_penalty(vector landed_catch, vector target_catch, int log_scale) {
  if (log_scale) {
    return dot_self(log((landed_catch + tiny()) ./ (target_catch + tiny())));
  }
  return dot_self(landed_catch - target_catch);
}

// The plus groups of Casal2, and of CASAL when R0 is given. Each sums the geometric series with a cap on
// the yearly survival, then runs on until no group changes by more than 0.5% in a year. This is the state
// before that last year.
vector casal_plus_groups(vector arriving, matrix survival, data real max_survival) {
  vector[rows(arriving)] now = arriving ./ (1 - fmin(plus_group_survival(arriving, survival), max_survival));
  vector[rows(arriving)] next = arriving + survival * now;
  while (max(square((next - now) ./ (now + tiny()))) > square(0.005)) {
    now = next;
    next = arriving + survival * now;
  }
  return now;
}
