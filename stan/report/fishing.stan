// What is reported of fishery group g. Vulnerable biomass is that half-way through natural mortality.
apical_rate[first:last] = rate .* max_selectivity[first:last];

matrix[n_cells, n_fisheries] selected_tonnes = selected_weight;
if (list_length(pattern_retained_tonnes[pattern]) > 0) {  // some catch is in numbers
  selected_tonnes = stack_columns(product, pattern_retained_tonnes[pattern], n_fisheries);
  tonnes_per_unit[first:last] = (vulnerable_biomass(N_step_start .* exposed, selected_tonnes) + tiny())
                                ./ (vulnerable_biomass(N_step_start .* exposed, selected_weight) + tiny());
}
vulnerable_tonnes[first:last]
    = vulnerable_biomass(N_step_start, rep_matrix(exp(-step_M / 2), n_fisheries) .* selected_tonnes);
