// For the summaries of model/history.stan. Everything has size zero unless they are asked for.
int n_history_years;  // those from first_year on
int has_spawning_potential;  // it is not defined here for fish that mature, migrate or die of spawning
array[n_history_years > 0 ? n_stocks : 0] vector[n_categories] in_stock;  // 1 or 0
array[n_history_years, n_categories] int population_weight;  // curves, in the step when the category's stock spawns
int n_history_curves;
array[n_history_curves] int history_curve;
