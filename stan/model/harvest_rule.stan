// In future years, a fishery's catch may be a share of a reference biomass, which is measured before any
// fishing in its step. Its catch or rate may also be scaled by a control rule on last year's status.
if (t == reference_step) {
  reference_biomass[y] = biomass_part_way(mid_step, to_vector(N_before), to_vector(N),
                                          to_vector(subset_columns(product, reference_selected_weight[y])),
                                          reference_proportion_mortality);
}
for (g in first_fishery_group[y, t]:last_fishery_group[y, t]) {
  for (r in fishery_group_first_removal[g]:fishery_group_last_removal[g]) {
    if (removal_follows_rule[r]) {
      real status = sum(SSB[y - 1]) / sum(B0);
      catch_or_rate[r] *= hockey_stick(status, value[rule_limit_index], value[rule_threshold_index]);
    }
    if (removal_target[r] == SHARE_TARGET()) {
      catch_or_rate[r] *= reference_biomass[y];
    } else if (removal_target[r] == APICAL_RATE_TARGET()) {  // the scale on which rates are reported
      catch_or_rate[r] /= max_selectivity[r];
    }
  }
}
