// In future years a fishery's `amount` may be a share of a reference biomass, which is measured before
// any fishing in its step, and may be scaled by a control rule on last year's status.
if (t == reference_step) {
  reference_biomass[y] = total_part_way(to_vector(before), to_vector(numbers),
                                        to_vector(columns(curve, reference_curves[y])), reference_progress,
                                        geometric_mid_step);
}
for (g in first_ground[y, t]:last_ground[y, t]) {
  for (r in ground_first_removal[g]:ground_last_removal[g]) {
    if (removal_follows_rule[r]) {
      amount[r] *= hockey_stick(sum(ssb[y - 1]) / sum(B0), value[rule_limit], value[rule_threshold]);
    }
    if (removal_target[r] == SHARE_TARGET()) {
      amount[r] *= reference_biomass[y];
    }
    if (removal_target[r] == APICAL_RATE_TARGET()) {  // so that it is on the scale of the rate that is reported
      amount[r] /= peak[r];
    }
  }
}
