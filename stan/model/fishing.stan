// Natural and fishing mortality in step t of year y: takes `before` to `numbers`.
{
  int hauls = hauls_at[y + 1, t];
  int n = lists[hauls];
  vector[n_cells] surviving = survival[mortality_at[y + 1, t]];
  vector[n] rate;

  if (reference_pattern_at[y + 1, t] > 0) {
    reference_biomass[y] = total_part_way(before, before .* surviving, pattern[reference_pattern_at[y + 1, t]],
                                          reference_progress, geometric_mid_step);
  }

  // The rate that each haul asks for: an exploitation rate, or under Baranov an F.
  for (i in 1:n) {
    int h = lists[hauls + i];
    int g = haul_gear[h];
    real amount = value[haul_amount[h]];
    if (haul_follows_rule[h]) {
      vector[2] rule = value[items(lists, control_rule)];
      amount *= hockey_stick(sum(ssb[y - 1]) / sum(B0), rule[1], rule[2]);
    }
    if (haul_target[h] == 3) {
      amount *= reference_biomass[y];
    }
    vulnerable[h] = dot_product(before, landed_weight[g]);
    if (haul_target[h] == 2) {
      rate[i] = amount;
    } else if (baranov) {
      rate[i] = baranov_F(amount, before .* by_cell(weight, items(lists, pattern_sizes[gear_retained_weight[g]])),
                          pattern[gear_selectivity[g]], mortality[gear_mortality[g]],
                          haul_limit[h] / peak_selectivity[g], casal_numerics);
    } else {
      rate[i] = amount / (vulnerable[h] + tiny());
    }
    if (haul_target[h] != 2) {
      wanted[h] = amount;
    }
    if (haul_has_vulnerability[h]) {
      allowed[h] = within_limit(rate[i], 1);
      rate[i] *= allowed[h];
    }
  }

  // Hauls that fish the same cells are limited together, by their sum on the worst-hit fish.
  vector[n_cells] combined = rep_vector(0, n_cells);
  for (i in 1:n) {
    if (haul_shared_cells[lists[hauls + i]] > 0) {
      combined += rate[i] * pattern[gear_selectivity[haul_gear[lists[hauls + i]]]];
    }
  }

  for (i in 1:n) {
    int h = lists[hauls + i];
    int g = haul_gear[h];
    real asked = haul_shared_cells[h] > 0 ? max(combined[items(lists, haul_shared_cells[h])])
                                          : rate[i] * peak_selectivity[g];
    real share = within_limit(asked, haul_limit[h]);
    real applied = rate[i] * share;
    if (baranov) {
      vector[n_cells] selectivity = pattern[gear_selectivity[g]];
      vector[n_cells] caught = applied * before .* caught_per_F(applied, selectivity, mortality[gear_mortality[g]]);
      taken[h] = dot_product(caught, by_cell(weight, items(lists, pattern_sizes[gear_retained_weight[g]])));
      surviving = surviving .* exp(-applied * selectivity);
      if (haul_snapshot[h] > 0) {
        snapshot[:, haul_snapshot[h]] = caught;
      }
    } else {
      taken[h] = applied * vulnerable[h];
      surviving -= applied * killed[g];
      if (haul_snapshot[h] > 0) {
        snapshot[:, haul_snapshot[h]] = applied * (before .* landed[g]);
      }
    }
    allowed[h] = haul_has_vulnerability[h] ? allowed[h] * share : share;
    pressure[h] = applied * peak_selectivity[g];
  }
  if (n > 0 || mortality_share[mortality_at[y + 1, t]] > 0) {
    numbers = before .* surviving;
  }
}
