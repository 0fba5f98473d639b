// Growth curves. model/growth.stan applies them.
int VON_BERTALANFFY_GROWTH() { return 1; }
int SCHNUTE_GROWTH() { return 2; }
int TABLE_GROWTH() { return 3; }

// The distribution of length within an age.
int EQUAL_LENGTHS() { return 0; }
int NORMAL_LENGTHS() { return 1; }
int LOGNORMAL_LENGTHS() { return 2; }

int lengths_are_lognormal(int distribution) {
  if (distribution == LOGNORMAL_LENGTHS()) {
    return 1;
  } else if (distribution == NORMAL_LENGTHS() || distribution == EQUAL_LENGTHS()) {
    return 0;
  }
  reject("unknown code for a distribution of lengths: ", distribution);
}
