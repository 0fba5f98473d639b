// Functions that the assessment does not need, but that a model's own Stan may call. In these the
// partition is one vector of cells, with age varying fastest. The model itself uses lists.stan,
// partition.stan, baranov.stan, equilibrium.stan and classes.stan for the same jobs.

// Of lists that lie end to end in `lists`, each after its length, the one that starts at `list`.
array[] int items(array[] int lists, int list) {
  return lists[(list + 1):(list + lists[list])];
}

// Lays out one column of `at_age` for each category as a vector over the partition's cells.
vector by_cell(matrix at_age, array[] int column) {
  return to_vector(at_age[:, column]);
}

// Repeats one number for each category over that category's ages.
vector over_ages(vector by_category, int n_ages) {
  return to_vector(rep_matrix(by_category', n_ages));
}

// Adds up elements of x: `terms` is a list of lists of positions, all of one length.
vector sum_of_terms(vector x, array[] int lists, int terms) {
  vector[lists[lists[terms + 1]]] total = x[items(lists, lists[terms + 1])];
  for (i in 2:lists[terms]) {
    total += x[items(lists, lists[terms + i])];
  }
  return total;
}

// Every fish gets a year older. `younger` is the cell that each is filled from, `fills` is 0 at the first
// age, and `stays` is 1 in a plus group.
vector grow_older(vector numbers, array[] int younger, vector fills, vector stays) {
  return numbers[younger] .* fills + numbers .* stays;
}

// Takes `moved` out of its cells and puts it in others. `origin` is the cell that each one receives from;
// a cell that receives nothing points at one where `moved` is zero.
vector transfer(vector numbers, vector moved, array[] int origin) {
  return numbers - moved + moved[origin];
}

// What a fishing rate must be multiplied by to bring its `pressure` on the worst-hit fish within `limit`.
real within_limit(real pressure, data real limit) {
  return limit / fmax(pressure, limit);
}

// Baranov's equation: the share of each cell that is caught, per unit of F.
vector caught_per_F(real F, vector selectivity, vector mortality) {
  return selectivity .* mean_survival(mortality + F * selectivity);
}

// The F that takes `wanted` tonnes from `biomass`, or some F above `ceiling` if none below it does.
real baranov_F(real wanted, vector biomass, vector selectivity, vector mortality, real ceiling,
               int casal_numerics) {
  if (casal_numerics) {
    return iterated_F(wanted, biomass .* selectivity, selectivity, mortality);
  }
  return climbed_F(0.0, wanted, biomass .* selectivity + tiny(), selectivity, mortality, ceiling, 30);
}

// CASAL's unfished plus groups when R0 is given.
vector settled_plus_groups(vector arriving, matrix carried) {
  return capped_plus_groups(arriving, carried, 0.9);
}

// Age a is read as normal with mean a and sd cv * a.
matrix normal_ageing_error(data vector age, int plus_group, real cv, int casal_numerics) {
  int n = rows(age);
  return normal_readings(append_row(age, age[n] + 1)[1:(n + 1 - plus_group)] - 0.5, plus_group, age, cv * age,
                         casal_numerics);
}

// pooled_classes, with no minus group.
matrix kept_classes(matrix key, int first, int last, int plus_group) {
  return pooled_classes(key, first, last, 0, plus_group);
}
