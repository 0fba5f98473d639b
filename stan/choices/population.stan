// The stock-recruit relationship.
int NONE_RELATIONSHIP() { return 0; }
int BEVERTON_HOLT_RELATIONSHIP() { return 1; }
int RICKER_RELATIONSHIP() { return 2; }
int CUSTOM_RELATIONSHIP() { return 3; }

// The paper's SR (2.6): recruitment as a share of R0, at a status of SSB / B0.
real stock_recruit_multiplier(int relationship, real status, real steepness) {
  if (relationship == BEVERTON_HOLT_RELATIONSHIP()) {
    return beverton_holt(status, steepness);
  } else if (relationship == RICKER_RELATIONSHIP()) {
    return ricker(status, steepness);
  } else if (relationship == NONE_RELATIONSHIP()) {
    return 1;
  }
  reject("unknown code for a stock-recruit relationship: ", relationship);
}

// R / R0 at equilibrium, under a spawning potential ratio of `spr`.
real equilibrium_recruitment_ratio(int relationship, real spr, real steepness) {
  if (relationship == BEVERTON_HOLT_RELATIONSHIP()) {
    return beverton_holt_equilibrium(spr, steepness);
  } else if (relationship == RICKER_RELATIONSHIP()) {
    return ricker_equilibrium(spr, steepness);
  } else if (relationship == NONE_RELATIONSHIP()) {
    return 1;
  }
  reject("unknown code for a stock-recruit relationship: ", relationship);
}

// What a stock starts from.
int UNFISHED_START() { return 0; }
int INITIAL_BIOMASS_START() { return 1; }
int INITIAL_RECRUITMENT_START() { return 2; }
int INITIAL_STATUS_START() { return 3; }
int INITIAL_NUMBERS_START() { return 4; }

// SSB before the first year, over B0. For a start from numbers at age it is not yet known.
real starting_status(int start, real given, real B0, real R0) {
  if (start == UNFISHED_START() || start == INITIAL_NUMBERS_START()) {
    return 1;
  } else if (start == INITIAL_BIOMASS_START()) {
    return given / B0;
  } else if (start == INITIAL_RECRUITMENT_START()) {
    return given / R0;
  } else if (start == INITIAL_STATUS_START()) {
    return given;
  }
  reject("unknown code for a stock's start: ", start);
}

// How fish are counted part of the way through a step's mortality.
int LINEAR_MID_STEP() { return 0; }
int GEOMETRIC_MID_STEP() { return 1; }
int GEOMETRIC_TOTAL_MID_STEP() { return 2; }  // the geometric mean of the biomasses before and after

vector numbers_part_way(int mid_step, vector N_before, vector N_after, data real proportion_mortality) {
  if (mid_step == LINEAR_MID_STEP()) {
    return mid_step_numbers(N_before, N_after, proportion_mortality);
  } else if (mid_step == GEOMETRIC_MID_STEP()) {
    return geometric_mid_step_numbers(N_before, N_after, proportion_mortality);
  }
  reject("unknown code for numbers in mid-step: ", mid_step);
}

real biomass_part_way(int mid_step, vector N_before, vector N_after, vector weight,
                      data real proportion_mortality) {
  if (mid_step == LINEAR_MID_STEP()) {
    return mid_step_biomass(N_before, N_after, weight, proportion_mortality);
  } else if (mid_step == GEOMETRIC_MID_STEP()) {
    return dot_product(geometric_mid_step_numbers(N_before, N_after, proportion_mortality), weight);
  } else if (mid_step == GEOMETRIC_TOTAL_MID_STEP()) {
    return pow(dot_product(N_before, weight) + tiny(), 1 - proportion_mortality)
           * pow(dot_product(N_after, weight) + tiny(), proportion_mortality);
  }
  reject("unknown code for biomass in mid-step: ", mid_step);
}

// The waves of a migration that happens in two.
int FIRST_WAVE() { return 1; }
int SECOND_WAVE() { return 2; }

vector wave_rate(vector rate, int wave, real first_share) {
  if (wave == FIRST_WAVE()) {
    return first_share * rate;
  } else if (wave == SECOND_WAVE()) {
    return second_wave_rate(rate, first_share);
  }
  reject("unknown code for a wave of migration: ", wave);
}

// What a fishery aims for.
int CATCH_TARGET() { return 1; }
int RATE_TARGET() { return 2; }  // U, or under Baranov F
int SHARE_TARGET() { return 3; }  // a catch, as a share of the reference biomass
int APICAL_RATE_TARGET() { return 4; }  // the U or F of its most selected fish

int target_is_rate(int type) {
  if (type == RATE_TARGET() || type == APICAL_RATE_TARGET()) {
    return 1;
  } else if (type == CATCH_TARGET() || type == SHARE_TARGET()) {
    return 0;
  }
  reject("unknown code for a fishery's target: ", type);
}
