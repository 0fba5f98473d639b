// Stan-ASD: the age-structured stock assessment of Webber, Dunn and Mormede (2021), New Zealand Fisheries
// Assessment Report 2021/59. The numbered headings are the paper's.
//
// This copy is yours to edit. `yearclass stan MODEL --out DIR` writes it with a model's data, and
// `yearclass run MODEL --program DIR/model.stan` runs it as you leave it.
//
// y counts years, t the time steps of a year, and f fisheries. A cell is one age of one sex, and a vector of
// cells runs through the ages of the first sex and then those of the second. Weights are in tonnes.
functions {
  // The equations, which the general program shares
  #include functions/numerics.stan
  #include functions/ogives.stan
  #include functions/partition.stan
  #include functions/recruitment.stan
  #include functions/biomass.stan
  #include functions/fishing.stan
  #include functions/equilibrium.stan
  #include functions/likelihoods.stan
  #include functions/penalties.stan
  #include functions/priors.stan
  #include functions/simulation.stan
  #include choices/priors.stan
  #include choices/shapes.stan
  #include casal/cut_off.stan
  #include indexing/estimates.stan

  // A curve over age (2.2). p[1] is its height, and the rest of p depends on its shape.
  vector ogive(int shape, data vector age, vector p, int casal_cut_off) {
    vector[rows(age)] curve = rep_vector(1, rows(age));
    if (shape == LOGISTIC_SHAPE()) {
      curve = logistic_curve(age, p[2], p[3]);  // a50, to95
      if (casal_cut_off) {
        curve = casal_cut_off_ogive(curve, age, p[2], p[3]);
      }
    } else if (shape == DOUBLE_NORMAL_SHAPE()) {
      curve = double_normal(age, p[2], p[3], p[4]);  // peak, left, right
    } else if (shape == DOUBLE_EXPONENTIAL_SHAPE()) {
      curve = double_exponential(age, p[2], p[3], p[4], p[5], min(age), max(age));  // a U shape, for M
    } else if (shape != CONSTANT_SHAPE()) {
      reject("unknown code for an ogive's shape: ", shape);
    }
    return p[1] * curve;
  }
}

data {
  // The partition
  int<lower=1> n_years;
  int<lower=2> n_ages;
  int<lower=1, upper=2> n_sexes;
  int<lower=n_ages * n_sexes, upper=n_ages * n_sexes> n_cells;
  array[n_years] int year;
  vector<lower=0>[n_ages] age;
  int<lower=0, upper=1> plus_group;

  // The annual cycle
  int<lower=1> n_steps;
  int<lower=1, upper=n_steps> ageing_step;
  int<lower=1, upper=n_steps> recruitment_step;
  int<lower=1, upper=n_steps> spawning_step;
  vector<lower=0, upper=1>[n_steps] tau;  // each step's share of natural mortality
  real<lower=0, upper=1> spawning_lambda;  // how far through its step's mortality spawning falls

  // Mean weight (2.1) and maturity (2.3) at age
  array[n_steps] vector<lower=0>[n_cells] weight;
  vector<lower=0>[n_cells] maturity;

  // Recruitment (2.6). Year class y is the one that recruits in year y.
  vector<lower=0, upper=1>[n_sexes] sex_ratio;
  int<lower=0> recruitment_lag;  // years from spawning to recruitment
  int<lower=0> n_standardised;
  array[n_standardised] int<lower=1, upper=n_years> standardised;  // these are scaled to a mean of 1
  int<lower=0> n_penalised;
  array[n_penalised] int<lower=1, upper=n_years> penalised;  // and the mean of these is held near 1
  real<lower=0> YCS_penalty_multiplier;

  // The ogives of selectivity (2.2) and natural mortality, by sex
  int<lower=0> n_selectivities;
  array[n_selectivities, n_sexes] int<lower=1> selectivity_shape;
  array[n_sexes] int<lower=1> M_shape;
  int<lower=0, upper=1> casal_cut_off;  // 1 to round the far tails of a logistic, as CASAL does

  // Fisheries (2.7), in the order of their steps
  int<lower=1> n_fisheries;
  array[n_steps] int<lower=1> first_fishery;
  array[n_steps] int<lower=0, upper=n_fisheries> last_fishery;  // below first_fishery if a step has none
  array[n_fisheries] int<lower=1, upper=n_selectivities> fishery_selectivity;
  matrix<lower=0>[n_fisheries, n_years] reported_catch;
  vector<lower=0, upper=1>[n_fisheries] U_max;
  vector<lower=0>[n_fisheries] catch_penalty_multiplier;
  array[n_fisheries] int<lower=0, upper=1> catch_penalty_on_log_scale;

  // Abundance indices (2.9.1), and their observations, one index after another
  int<lower=0> n_indices;
  array[n_indices] int<lower=1, upper=n_steps> index_step;
  array[n_indices] int<lower=1, upper=n_selectivities> index_selectivity;
  vector<lower=0>[n_indices] index_weight;  // divides sigma
  array[n_indices] int<lower=0, upper=1> index_is_mean;  // q V is 0: the median, as in the paper; 1: the mean
  int<lower=0> n_index_values;
  array[n_indices] int<lower=1, upper=n_index_values> first_value;
  array[n_indices] int<lower=1, upper=n_index_values> last_value;
  array[n_index_values] int<lower=1, upper=n_years> index_year;
  vector<lower=0, upper=1>[n_index_values] index_lambda;
  vector<lower=0>[n_index_values] index_observed;
  vector<lower=0>[n_index_values] index_cv;

  // Proportions at age (2.9.2). A composition has a sample for each of its years, which sums to 1.
  int<lower=0> n_compositions;
  array[n_compositions] int<lower=1, upper=n_steps> composition_step;
  array[n_compositions] int<lower=1, upper=n_selectivities> composition_selectivity;
  array[n_compositions] int<lower=0, upper=1> composition_is_catch;
  array[n_compositions] int<lower=1, upper=n_cells> n_classes;
  array[n_compositions] matrix[n_cells, n_cells] ageing_error;  // the chance of each class (row) for each cell
  int<lower=0> n_samples;
  array[n_samples] int<lower=1, upper=n_compositions> sample_composition;
  array[n_samples] int<lower=1, upper=n_years> sample_year;
  vector<lower=0, upper=1>[n_samples] sample_lambda;
  vector<lower=0>[n_samples] sample_size;  // effective
  array[n_samples] int<lower=1> n_fish;  // the same as a whole number, for simulating a sample
  int<lower=0> n_proportions;
  array[n_samples] int<lower=1, upper=n_proportions> first_class;
  array[n_samples] int<lower=1, upper=n_proportions> last_class;
  vector<lower=0>[n_proportions] proportion_observed;
  real<lower=0> robustness;  // the least that an expected proportion counts as

  // What is estimated. Each estimate has its bounds, and the type and settings of its prior; parameters.csv
  // lists them in words.
  int<lower=0, upper=1> n_steepness;
  int<lower=0> n_YCS, n_M, n_selectivity_parameters, n_q, n_process_errors;
  vector<lower=0>[2] B0_bounds;
  matrix[n_steepness, 2] steepness_bounds;
  matrix[n_YCS, 2] YCS_bounds;
  matrix[n_M, 2] M_bounds;
  matrix[n_selectivity_parameters, 2] selectivity_bounds;
  matrix[n_q, 2] q_bounds;
  matrix[n_process_errors, 2] process_error_bounds;
  array[1] int<lower=1> B0_prior_type;
  array[n_steepness] int<lower=1> steepness_prior_type;
  array[n_YCS] int<lower=1> YCS_prior_type;
  array[n_M] int<lower=1> M_prior_type;
  array[n_selectivity_parameters] int<lower=1> selectivity_prior_type;
  array[n_q] int<lower=1> q_prior_type;
  array[n_process_errors] int<lower=1> process_error_prior_type;
  matrix[1, 4] B0_prior;
  matrix[n_steepness, 4] steepness_prior;
  matrix[n_YCS, 4] YCS_prior;
  matrix[n_M, 4] M_prior;
  matrix[n_selectivity_parameters, 4] selectivity_prior;
  matrix[n_q, 4] q_prior;
  matrix[n_process_errors, 4] process_error_prior;

  // What is fixed. A number takes its `_fixed` value where its `_index` is 0, and otherwise that estimate.
  real<lower=0.2, upper=1> steepness_fixed;
  vector[n_years] YCS_fixed;
  array[n_sexes] vector[5] M_fixed;
  array[n_selectivities, n_sexes] vector[5] selectivity_fixed;
  vector[n_indices] q_fixed;
  vector[n_indices] process_error_fixed;
  array[n_years] int<lower=0, upper=n_YCS> YCS_index;
  array[n_sexes, 5] int<lower=0, upper=n_M> M_index;
  array[n_selectivities, n_sexes, 5] int<lower=0, upper=n_selectivity_parameters> selectivity_index;
  array[n_indices] int<lower=0, upper=n_q> q_index;
  array[n_indices] int<lower=0, upper=n_process_errors> process_error_index;
}

transformed data {
  // Each proportion's sample size, and the part of each sample's multinomial density that no parameter changes
  vector[n_proportions] n_eff;
  vector[n_samples] multinomial_constant;
  for (i in 1:n_samples) {
    int n = n_classes[sample_composition[i]];
    n_eff[first_class[i]:last_class[i]] = rep_vector(sample_size[i], n);
    multinomial_constant[i] = sum(multinomial_normaliser(proportion_observed[first_class[i]:last_class[i]],
                                                         rep_vector(sample_size[i], n), one_hot_vector(n, 1)));
  }
}

parameters {
  real<lower=B0_bounds[1], upper=B0_bounds[2]> B0;  // unfished spawning biomass
  vector<lower=steepness_bounds[:, 1], upper=steepness_bounds[:, 2]>[n_steepness] steepness_estimated;
  vector<lower=YCS_bounds[:, 1], upper=YCS_bounds[:, 2]>[n_YCS] YCS_estimated;  // year class strengths
  vector<lower=M_bounds[:, 1], upper=M_bounds[:, 2]>[n_M] M_estimated;  // M, or the parameters of its ogive
  vector<lower=selectivity_bounds[:, 1], upper=selectivity_bounds[:, 2]>[n_selectivity_parameters]
      selectivity_estimated;  // a50, to95, height and so on
  vector<lower=q_bounds[:, 1], upper=q_bounds[:, 2]>[n_q] q_estimated;  // catchabilities
  vector<lower=process_error_bounds[:, 1], upper=process_error_bounds[:, 2]>[n_process_errors]
      process_error_estimated;
}

transformed parameters {
  real steepness = n_steepness > 0 ? steepness_estimated[1] : steepness_fixed;
  vector[n_indices] q = with_estimates(q_fixed, q_index, q_estimated);
  vector[n_indices] process_error = with_estimates(process_error_fixed, process_error_index, process_error_estimated);

  // 2.2 Selectivity at age, and natural mortality
  matrix[n_cells, n_selectivities] selectivity;
  vector[n_cells] M;
  for (s in 1:n_sexes) {
    int first = (s - 1) * n_ages + 1;
    int last = s * n_ages;
    for (k in 1:n_selectivities) {
      vector[5] p = with_estimates(selectivity_fixed[k, s], selectivity_index[k, s], selectivity_estimated);
      selectivity[first:last, k] = ogive(selectivity_shape[k, s], age, p, casal_cut_off);
    }
    vector[5] M_parameters = with_estimates(M_fixed[s], M_index[s], M_estimated);
    M[first:last] = ogive(M_shape[s], age, M_parameters, casal_cut_off);
  }

  // 2.6 Year class strengths are standardised, so that R0 is the average recruitment.
  vector[n_years] YCS_raw = with_estimates(YCS_fixed, YCS_index, YCS_estimated);
  vector[n_years] YCS = YCS_raw;
  if (n_standardised > 0) {
    YCS[standardised] = YCS_raw[standardised] / mean(YCS_raw[standardised]);
  }

  // What the rest of this block works out
  real R0;
  vector[n_years] recruitment;
  vector[n_years] SSB;
  array[n_years] vector[n_cells] numbers_at_age;  // at the end of the year
  matrix[n_fisheries, n_years] V;  // vulnerable biomass
  matrix[n_fisheries, n_years] U;  // exploitation rate
  vector[n_index_values] index_expected;
  vector[n_index_values] index_sigma;
  vector[n_index_values] index_log_lik;
  vector[n_proportions] proportion_expected;
  vector[n_samples] sample_log_lik;

  {
    // The numbers before each step's mortality, when its catch is taken, and after it all
    array[n_years, n_steps] vector[n_cells] N_before, N_fished, N_after;

    // What is the same in every year
    vector[n_cells] mature_weight = maturity .* weight[spawning_step];
    matrix[n_cells, n_fisheries] S = selectivity[:, fishery_selectivity];
    matrix[n_cells, n_fisheries] selected_weight;
    array[n_steps] matrix[n_ages, n_sexes] unfished_survival;
    array[n_steps] vector[n_cells] half_survival;
    for (t in 1:n_steps) {
      half_survival[t] = exp(-tau[t] * M / 2);
      unfished_survival[t] = to_matrix(square(half_survival[t]), n_ages, n_sexes);
      for (f in first_fishery[t]:last_fishery[t]) {
        selected_weight[:, f] = S[:, f] .* weight[t];
      }
    }

    // 2.8 Unfished numbers at age: the equilibrium of one recruit a year, scaled so that SSB = B0
    vector[n_cells] N;
    {
      vector[n_cells] before_spawning = to_vector(equilibrium_numbers(sex_ratio, unfished_survival, spawning_step,
                                                                      recruitment_step, ageing_step, plus_group));
      vector[n_cells] after_spawning = before_spawning .* to_vector(unfished_survival[spawning_step]);
      R0 = B0 / mid_step_biomass(before_spawning, after_spawning, mature_weight, spawning_lambda);
      N = R0 * to_vector(equilibrium_numbers(sex_ratio, unfished_survival, n_steps, recruitment_step, ageing_step,
                                             plus_group) .* unfished_survival[n_steps]);
    }

    // The annual cycle
    for (y in 1:n_years) {
      for (t in 1:n_steps) {
        // 2.5 Ageing
        if (t == ageing_step) {
          N = to_vector(age_partition(to_matrix(N, n_ages, n_sexes), plus_group));
        }

        // 2.6 Recruitment: R = R0 YCS SR(SSB / B0), with the SSB of the year of spawning
        if (t == recruitment_step) {
          real parent_status = y > recruitment_lag ? SSB[y - recruitment_lag] / B0 : 1;
          recruitment[y] = R0 * YCS[y] * beverton_holt(parent_status, steepness);
          N = to_vector(add_recruits(to_matrix(N, n_ages, n_sexes), recruitment[y] * sex_ratio));
        }

        // 2.7 Natural and fishing mortality: N' = N exp(-tau M) (1 - sum of S U)
        // The catch is taken between two halves of the step's natural mortality.
        N_before[y, t] = N;
        if (tau[t] > 0) {
          N = N .* half_survival[t];
        }
        if (last_fishery[t] >= first_fishery[t]) {
          int first = first_fishery[t];
          int last = last_fishery[t];
          N_fished[y, t] = N;

          // 2.4 Vulnerable biomass, V = sum of N S w. Then U = C / V, but no fish is exploited above U_max.
          V[first:last, y] = vulnerable_biomass(N, selected_weight[:, first:last]);
          U[first:last, y] = limit_fishing_rates(exploitation_rate(reported_catch[first:last, y], V[first:last, y]),
                                                 S[:, first:last], rep_matrix(0, 0, 0), U_max[first:last]);
          N = N .* fishing_survival(S[:, first:last], U[first:last, y]);
        }
        if (tau[t] > 0) {
          N = N .* half_survival[t];
        }
        N_after[y, t] = N;

        // 2.3 Spawning stock biomass: SSB = sum of N m w
        if (t == spawning_step) {
          SSB[y] = mid_step_biomass(N_before[y, t], N, mature_weight, spawning_lambda);
        }
      }
      numbers_at_age[y] = N;
    }

    // 2.9.1 Abundance indices are lognormal around q V.
    for (i in 1:n_indices) {
      int first = first_value[i];
      int last = last_value[i];
      int t = index_step[i];
      vector[n_cells] surveyed_weight = selectivity[:, index_selectivity[i]] .* weight[t];
      for (k in first:last) {
        int y = index_year[k];
        index_expected[k] = q[i] * mid_step_biomass(N_before[y, t], N_after[y, t], surveyed_weight, index_lambda[k]);
      }

      vector[last - first + 1] expected = index_expected[first:last];
      vector[last - first + 1] sigma = lognormal_index_sigma(index_cv[first:last], process_error[i], index_weight[i]);
      if (index_is_mean[i]) {
        index_log_lik[first:last] = -log(sigma) - lognormal_kernel(index_observed[first:last], expected, sigma);
      } else {
        index_log_lik[first:last] = -log(sigma) - normal_log_kernel(index_observed[first:last], expected, sigma);
      }
      index_sigma[first:last] = sigma;
    }

    // 2.9.2 Proportions at age are multinomial, once ageing error has smeared them.
    for (i in 1:n_samples) {
      int j = sample_composition[i];
      int y = sample_year[i];
      int t = composition_step[j];
      vector[n_cells] available = N_fished[y, t];
      if (!composition_is_catch[j]) {
        available = mid_step_numbers(N_before[y, t], N_after[y, t], sample_lambda[i]);
      }
      vector[n_cells] selected = available .* selectivity[:, composition_selectivity[j]];
      vector[n_classes[j]] as_read = ageing_error[j, 1:n_classes[j]] * selected;
      proportion_expected[first_class[i]:last_class[i]] = as_read / (sum(as_read) + tiny());
    }
    vector[n_proportions] terms = multinomial_kernel(proportion_observed, proportion_expected, n_eff, robustness);
    for (i in 1:n_samples) {
      sample_log_lik[i] = -sum(terms[first_class[i]:last_class[i]]) - multinomial_constant[i];
    }
  }
  matrix[n_fisheries, n_years] landed_catch = U .* V;
}

model {
  // Priors, of the types that the data give. Any Stan distribution can take the place of one.
  [B0]' ~ prior(B0_prior_type, B0_prior);
  steepness_estimated ~ prior(steepness_prior_type, steepness_prior);
  YCS_estimated ~ prior(YCS_prior_type, YCS_prior);
  M_estimated ~ prior(M_prior_type, M_prior);
  selectivity_estimated ~ prior(selectivity_prior_type, selectivity_prior);
  q_estimated ~ prior(q_prior_type, q_prior);
  process_error_estimated ~ prior(process_error_prior_type, process_error_prior);

  // Penalties: the year classes should average 1 before they are standardised (2.6), and the stock must have
  // been large enough to yield its catches.
  if (n_penalised > 0) {
    target += -YCS_penalty_multiplier * average_penalty(YCS_raw[penalised], 1, 0);
  }
  for (f in 1:n_fisheries) {
    target += -catch_penalty_multiplier[f]
              * catch_penalty(landed_catch[f]', reported_catch[f]', catch_penalty_on_log_scale[f]);
  }

  // Likelihoods (2.9)
  target += sum(index_log_lik);
  target += sum(sample_log_lik);
}

generated quantities {
  // 2.10 The stock's status, and each fishery's exploitation rate on the fish that it selects most
  real B_current = SSB[n_years];
  real status = B_current / B0;
  matrix[n_fisheries, n_years] exploitation;
  for (f in 1:n_fisheries) {
    exploitation[f] = U[f] * max(selectivity[:, fishery_selectivity[f]]);
  }

  // The whole log density of each index value and then of each sample, for cross-validation
  vector[n_index_values + n_samples] log_lik
      = append_row(index_log_lik - log(index_observed) - log(2 * pi()) / 2, sample_log_lik);

  // Posterior predictive draws: data that the model might have produced
  vector[n_index_values] index_predicted;
  for (i in 1:n_indices) {
    for (k in first_value[i]:last_value[i]) {
      real log_median = log(index_expected[k]) - index_is_mean[i] * square(index_sigma[k]) / 2;
      index_predicted[k] = exp(normal_rng(log_median, index_sigma[k]));
    }
  }
  vector[n_proportions] proportion_predicted;
  for (i in 1:n_samples) {
    proportion_predicted[first_class[i]:last_class[i]]
        = sample_proportions_rng(proportion_expected[first_class[i]:last_class[i]], n_fish[i]);
  }
}
