// Cohorts and their tags in Candy's (2011) estimators of natural mortality, M.
// Matrices are ages by years and hold numbers at the start of the year. There is no plus group.
// Only the last fraction `season` of a year is fished. Cohorts run from oldest to youngest.

/** Next year's numbers at age: the oldest fish leave and `youngest` enter. */
vector one_year_older(vector survivors, real youngest) {
  return append_row(youngest, head(survivors, rows(survivors) - 1));
}

/** Before fishing, N(a) = recruits(cohort) exp(-M (a - youngest age)). */
vector unfished_cohorts(vector recruits, real M, int n_ages) {
  return reverse(head(recruits, n_ages)) .* exp(-M * linspaced_vector(n_ages, 0, n_ages - 1));
}

/** The share of a steady catch that would have lived to the year's end: k = (1 - exp(-qM)) / (qM). */
real survival_of_catch(real M, real season) {
  return (1 - exp(-season * M)) / (season * M);
}

/** BODE, equation 3: N(y + 1, a + 1) = N exp(-M - S F), where `fishing` is S F. */
matrix bode_numbers(vector recruits, real M, matrix fishing) {
  int n_ages = rows(fishing);
  matrix[n_ages, cols(fishing)] numbers;
  numbers[ : , 1] = unfished_cohorts(recruits, M, n_ages);
  for (y in 2 : cols(fishing)) {
    vector[n_ages] survivors = numbers[ : , y - 1] .* exp(-M - fishing[ : , y - 1]);
    numbers[ : , y] = one_year_older(survivors, recruits[n_ages + y - 1]);
  }
  return numbers;
}

/** BODE, equation 4: C / N = exp(-(1 - q) M) (1 - exp(-Z)) S F / Z, with Z = q M + S F. */
vector bode_share_caught(real M, vector fishing, real season) {
  vector[rows(fishing)] total = season * M + fishing;
  return exp(-(1 - season) * M) * (1 - exp(-total)) .* fishing ./ total;
}

/** A total catch shared among ages in proportion to S N. */
vector split_catch(real total, vector numbers, vector selectivity) {
  return total * selectivity .* numbers / dot_product(selectivity, numbers);
}

/**
 * CCODE, equations 8 and 10: N(y + 1, a + 1) = N exp(-M) - k C.
 * With `split`, each year's total catch is shared among ages by `split_catch`, as in a simulation.
 */
matrix ccode_numbers(vector recruits, real M, real season, matrix caught, int split, vector selectivity) {
  int n_ages = rows(caught);
  real k = survival_of_catch(M, season);
  matrix[n_ages, cols(caught)] numbers;
  numbers[ : , 1] = unfished_cohorts(recruits, M, n_ages);
  for (y in 2 : cols(caught)) {
    vector[n_ages] survivors = numbers[ : , y - 1] * exp(-M);
    if (split) {
      survivors -= k * split_catch(sum(caught[ : , y - 1]), numbers[ : , y - 1], selectivity);
    } else {
      survivors -= k * caught[ : , y - 1];
    }
    numbers[ : , y] = one_year_older(survivors, recruits[n_ages + y - 1]);
  }
  return numbers;
}

/**
 * CCODE's C / N from x = N / C. Below x = 1 it follows its tangent, 2 - x, so that a search which
 * has driven a cohort below zero still finds a finite density and a slope that leads back.
 */
vector ccode_share_caught(vector numbers_per_catch) {
  return inv(fmax(numbers_per_catch, 1)) + fmax(1 - numbers_per_catch, 0);
}

/**
 * Tags at liberty: G(y + 1, a + 1) = (G exp(-M) - k R) exp(-loss) + that year's releases.
 * `released` are those that survived tagging; `removed` (R) are all that were caught, seen or not.
 */
matrix tags_at_liberty(matrix released, matrix removed, real M, real season, real loss) {
  real k = survival_of_catch(M, season) * exp(-loss);
  real survival = exp(-M - loss);
  matrix[rows(released), cols(released)] tags;
  tags[ : , 1] = released[ : , 1];
  for (y in 2 : cols(released)) {
    tags[ : , y] = one_year_older(survival * tags[ : , y - 1] - k * removed[ : , y - 1], 0) + released[ : , y];
  }
  return tags;
}

/**
 * A lucky recapture can leave fewer than no tags in a thinly tagged cohort. This hyperbola keeps
 * the number positive, and adds under 1% to any number above half a fish.
 */
vector positive_tags(vector tags) {
  return (tags + sqrt(square(tags) + 0.01)) / 2;
}
