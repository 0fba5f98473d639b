// Functions of earlier releases, under their old names and signatures. The assessment calls none of them.
// A program gets only those that a model's own Stan calls; see src/yearclass/inference/source.py.
// A function here may call those above it.

int TAKEN_SOURCE() { return CATCH_SOURCE(); }

int WHOLE_CATCH_PENALTY() { return CASAL2_CATCH_PENALTY(); }

real remnant() { return 1e-6; }

int n_listed(array[] int list) { return list_length(list); }

array[] int listed(array[] int list) { return list_items(list); }

int nth_listed(array[] int list, int n) { return list_item(list, n); }

int first_listed(array[] int list) { return list_item(list, 1); }

int last_listed(array[] int list) { return list_item(list, list_length(list)); }

vector picked(vector x, array[] int list) { return subset(x, list); }

matrix columns(matrix x, array[] int list) { return subset_columns(x, list); }

matrix stacked(matrix x, array[] int list, int n) { return stack_columns(x, list, n); }

vector sum_of_runs(vector terms, int n) {
  return to_matrix(terms, n, rows(terms) %/% n) * rep_vector(1, rows(terms) %/% n);
}

array[] int items(array[] int lists, int list) { return lists[(list + 1):(list + lists[list])]; }

vector sum_of_terms(vector x, array[] int lists, int terms) {
  vector[lists[lists[terms + 1]]] total = x[items(lists, lists[terms + 1])];
  for (i in 2:lists[terms]) {
    total += x[items(lists, lists[terms + i])];
  }
  return total;
}

vector by_cell(matrix at_age, array[] int column) { return to_vector(at_age[:, column]); }

vector over_ages(vector by_category, int n_ages) { return to_vector(rep_matrix(by_category', n_ages)); }

vector bounded(vector x, vector lower_bound, vector upper_bound) {
  return constrain_to_bounds(x, lower_bound, upper_bound);
}

vector warped(vector z, data vector knot, data matrix weight) { return marginal_transform(z, knot, weight); }

vector uncentred(vector x, vector sigma, data matrix direction, data vector precision, data vector pull) {
  return undo_centring(x, sigma, direction, precision, pull);
}

vector normal_probability(vector z, int casal_numerics) {
  if (casal_numerics) {
    return casal_normal_probability(z, casal_numerics);
  }
  return standard_normal_probability(z);
}

real normal_quantile(real p, int casal_numerics) {
  if (casal_numerics) {
    return casal_normal_quantile(p);
  }
  return inv_Phi(p);
}

vector autoregressive(vector x, vector centre, vector sigma, real autocorrelation) {
  return autoregressive_prior(x, centre, sigma, autocorrelation);
}

vector scaled_beta(vector x, vector centre, vector sigma, vector low, vector high) {
  return beta_prior(x, centre, sigma, low, high);
}

vector scaled_by_year(int process, vector deviation, vector factor) {
  return scale_deviations(process, deviation, factor);
}

vector effect_afterwards(int n, real deviation, real correction, real persistence) {
  return forecast_deviations(n, deviation, correction, persistence);
}

vector logistic_ogive(vector x, real a50, real to95, int casal_numerics) {
  return built_in_ogive(LOGISTIC_SHAPE(), x, [a50, to95]', 0.0, 0.0, casal_numerics);
}

vector richards(vector x, real a50, real to95, real asymmetry, int casal_numerics) {
  return built_in_ogive(RICHARDS_SHAPE(), x, [a50, to95, asymmetry]', 0.0, 0.0, casal_numerics);
}

vector compound(int part, vector x, real a50, real to95, real minimum, real left, real gap, real slope) {
  return compound_ogive(COMPOUND_ALL_SHAPE() + part - 1, x, a50, to95, minimum, left, gap, slope);
}

vector logistic_producing(vector x, real a50, real to95, int casal_numerics) {
  return ogive_by_class(LOGISTIC_PRODUCING_SHAPE(), x, [a50, to95]', casal_numerics);
}

vector ogive_at(int shape, vector x, vector p, data real youngest, data real oldest, int casal_numerics) {
  return built_in_ogive(shape, x, p, youngest, oldest, casal_numerics);
}

matrix bin_probabilities(data vector edges, int open_top, vector centre, vector cv, int is_lognormal,
                         int casal_numerics) {
  return age_length_key(edges, open_top, centre, cv, is_lognormal, casal_numerics);
}

matrix normal_readings(data vector edges, int open_top, vector centre, vector sigma, int casal_numerics) {
  return ageing_error_key(edges, open_top, centre, sigma, casal_numerics);
}

matrix normal_ageing_error(data vector age, int plus_group, real cv, int casal_numerics) {
  int n = rows(age);
  return ageing_error_key(append_row(age, age[n] + 1)[1:(n + 1 - plus_group)] - 0.5, plus_group, age, cv * age,
                          casal_numerics);
}

matrix pooled_classes(matrix key, int first, int last, int minus_group, int plus_group) {
  return pool_classes(key, first, last, minus_group, plus_group);
}

matrix kept_classes(matrix key, int first, int last, int plus_group) {
  return pool_classes(key, first, last, 0, plus_group);
}

matrix selected_lengths(matrix key, vector at_length, vector mean_at_age) {
  return select_by_length(key, at_length, mean_at_age);
}

matrix aged(matrix numbers, int plus_group) { return age_partition(numbers, plus_group); }

vector grow_older(vector numbers, array[] int younger, vector fills, vector stays) {
  return numbers[younger] .* fills + numbers .* stays;
}

matrix with_recruits(matrix numbers, vector recruits) { return add_recruits(numbers, recruits); }

matrix fish_in(matrix numbers, array[] int categories) { return subset_categories(numbers, categories); }

vector cells_in(matrix numbers, array[] int categories) { return subset_cells(numbers, categories); }

matrix replaced(matrix numbers, array[] int categories, matrix fish) {
  return replace_categories(numbers, categories, fish);
}

matrix thinned(matrix numbers, array[] int categories, vector share) {
  return replace_categories(numbers, categories,
                            subset_categories(numbers, categories)
                            .* to_matrix(share, rows(numbers), list_length(categories)));
}

matrix transferred(matrix numbers, array[] int from, matrix leaving, array[] int to, matrix arriving) {
  return move_fish(numbers, from, leaving, to, arriving);
}

vector transfer(vector numbers, vector moved, array[] int origin) { return numbers - moved + moved[origin]; }

matrix scaled_by_category(matrix numbers, vector factor) { return scale_columns(numbers, factor); }

matrix with_categories(matrix numbers, int n) { return resize_partition(numbers, n); }

real stock_recruit(int relationship, real status, vector p) {
  return stock_recruit_multiplier(relationship, status, append_row(p, 1)[1]);
}

real equilibrium_recruitment(int relationship, real spr, vector p) {
  return equilibrium_recruitment_ratio(relationship, spr, append_row(p, 1)[1]);
}

vector part_way(vector before, vector after, data real progress, int geometric) {
  return numbers_part_way(geometric != 0, before, after, progress);
}

real total_part_way(vector before, vector after, vector weight, data real progress, int geometric) {
  return biomass_part_way(geometric, before, after, weight, progress);
}

matrix fish_part_way(matrix before, matrix after, array[] int categories, data real progress, int geometric) {
  return to_matrix(part_way(subset_cells(before, categories), subset_cells(after, categories), progress, geometric),
                   rows(before), list_length(categories));
}

real spawning_biomass(matrix before, matrix after, array[] int categories, matrix mature_weight, real proportion,
                      data real progress, int geometric) {
  return biomass_part_way(geometric, subset_cells(before, categories), subset_cells(after, categories),
                          proportion * to_vector(mature_weight), progress);
}

vector fishing_pressure(matrix selectivity, vector rate) { return summed_fishing_rate(selectivity, rate); }

vector exploitation_rates(vector amount, vector vulnerable, array[] int is_rate) {
  return exploitation_rate(amount, vulnerable .* (1 - to_vector(is_rate)) + to_vector(is_rate));
}

vector within_limits(vector rate, matrix selectivity, matrix reach, data vector limit) {
  return limit_fishing_rates(rate, selectivity, reach, limit);
}

real within_limit(real pressure, data real limit) { return limit / fmax(pressure, limit); }

vector caught_per_F(real F, vector selectivity, vector mortality) {
  return selectivity .* mean_survival(mortality + F * selectivity);
}

real climbed_F(real start, real wanted, vector biomass, vector selectivity, vector mortality, real ceiling,
               int n_steps) {
  return solve_F_from_below(start, wanted, biomass, selectivity, mortality, ceiling, n_steps);
}

real solved_F(real wanted, vector biomass, vector selectivity, vector mortality, real ceiling, data real limit,
              int n_steps) {
  return solve_F(wanted, biomass, selectivity, mortality, ceiling, limit, n_steps);
}

real iterated_F(real wanted, vector biomass, vector selectivity, vector mortality) {
  return casal_solve_F(wanted, biomass, selectivity, mortality);
}

vector joint_Fs(vector amount, matrix biomass, matrix selectivity, vector mortality, vector ceiling,
                data vector is_rate, int n_steps) {
  return solve_joint_F(amount, biomass, selectivity, mortality, ceiling, is_rate, n_steps);
}

vector fishing_mortalities(vector amount, matrix biomass, matrix selectivity, vector mortality, vector ceiling,
                           data vector limit, array[] int is_rate, int n_steps, int stop_early) {
  if (min(is_rate)) {
    return amount;
  } else if (rows(amount) > 1) {
    return solve_joint_F(amount, biomass, selectivity, mortality, ceiling, to_vector(is_rate), n_steps);
  } else if (stop_early) {
    return [casal_solve_F(amount[1], to_vector(biomass), to_vector(selectivity), mortality)]';
  }
  return [solve_F(amount[1], to_vector(biomass), to_vector(selectivity), mortality, ceiling[1], limit[1], n_steps)]';
}

real baranov_F(real wanted, vector biomass, vector selectivity, vector mortality, real ceiling,
               int casal_numerics) {
  if (casal_numerics) {
    return casal_solve_F(wanted, biomass .* selectivity, selectivity, mortality);
  }
  return solve_F_from_below(0.0, wanted, biomass .* selectivity + tiny(), selectivity, mortality, ceiling, 30);
}

matrix transition(matrix trial_end, array[] int trial, int a, data matrix can_mix) {
  return transition_matrix(trial_end, trial, a, can_mix);
}

matrix steady_cohorts(matrix trial_end, array[] int trial, data matrix can_mix) {
  return equilibrium_cohorts(trial_end, trial, can_mix, cols(trial_end) %/% rows(can_mix));
}

vector steady_plus_groups(vector arriving, matrix carried, int apart) {
  if (apart) {
    return geometric_plus_groups(arriving, carried);
  }
  return equilibrium_plus_groups(arriving, carried);
}

vector capped_plus_groups(vector arriving, matrix carried, data real cap) {
  return casal_plus_groups(arriving, carried, cap);
}

vector settled_plus_groups(vector arriving, matrix carried) { return casal_plus_groups(arriving, carried, 0.9); }

matrix steady_numbers(vector recruits, array[] matrix survival, int wanted, int recruitment_step, int ageing_step,
                      int plus_group) {
  return equilibrium_numbers(recruits, survival, wanted, recruitment_step, ageing_step, plus_group);
}

real lognormal_offset(int likelihood) { return likelihood == NORMAL_LOG_LIKELIHOOD() ? 0.0 : 0.5; }

vector likelihood_spread(int likelihood, data vector error, int has_process_error, real process_error,
                         data real weight) {
  return likelihood_sigma_or_n(likelihood, error, has_process_error, process_error, weight);
}

vector flexible_spread(int likelihood, vector spread, vector p) {
  return sigma_or_n_with_parameters(likelihood, spread, p);
}

vector flexible_terms(int likelihood, data vector observed, vector expected, vector spread, vector p,
                      data vector sample_size, data real robustness, array[] int kept, data vector gap,
                      array[] int ends) {
  return likelihood_with_parameters(likelihood, observed, expected, spread, p, sample_size, robustness, kept, gap,
                                    ends);
}

real penalty_value(int type, vector x, vector y, data vector p, int order, int log_scale) {
  return penalty_of_type(type, x, y, p, order, order, log_scale);
}

vector operand(int source, array[] int at, vector value, matrix ogive, matrix ycs, vector taken, vector tagged) {
  return penalty_operand(source, at, value, ogive, ycs, taken, tagged);
}

// In the rest, a negative code is minus the variant of a custom function.
vector any_ogive(int shape, vector x, vector p, data real youngest, data real oldest, int casal_numerics) {
  return evaluate_ogive(shape < 0 ? CUSTOM_SHAPE() : shape, -shape, x, p, youngest, oldest, casal_numerics);
}

real any_stock_recruit(int relationship, real status, vector p) {
  if (relationship < 0) {
    return custom_stock_recruit_multiplier(status, p, -relationship);
  }
  return stock_recruit(relationship, status, p);
}

real if_replaced(real candidate, int relationship, real spr, vector p) {
  return candidate * ceil(fmin(fmax(any_stock_recruit(relationship, candidate * spr, p) - candidate, 0), 1));
}

real any_equilibrium_recruitment(int relationship, real spr, vector p) {
  if (relationship < 0) {
    return custom_equilibrium_recruitment_ratio(spr, p, -relationship);
  }
  return equilibrium_recruitment(relationship, spr, p);
}

real any_penalty(int type, vector x, vector y, data vector p, int order, int log_scale) {
  if (type < 0) {
    return custom_penalty(x, y, -type);
  }
  return penalty_value(type, x, y, p, order, log_scale);
}

vector ages_of_lengths(matrix at_length, vector proportions) {
  return sample_by_age(at_length, rep_vector(1, cols(at_length)), proportions);
}
