// The observations (2.9), series after series. A sample is the classes of one year, or of one year and sex.
int<lower=0> n_observed;
vector[n_observed] observed;
vector<lower=0>[n_observed] observed_error;  // its cv, standard deviation or sample size
array[n_observed] int<lower=1, upper=n_values> observed_q_index;  // for tags, the chance of detection
vector<lower=0, upper=1>[n_observed] observed_is_first_class;  // of its sample
vector<lower=1>[n_observed] observed_n_classes;  // in its sample

// The observations that a closed-loop evaluation simulates; see model/observations.stan.
int<lower=0, upper=n_observed> n_simulated;
array[n_simulated] int<lower=1, upper=n_observed> simulated_position;
array[n_simulated] int<lower=1, upper=n_values> simulated_observed_index;
array[n_simulated] int<lower=1, upper=n_values> simulated_error_index;

// A nuisance q is worked out from the data, rather than estimated.
int<lower=0> n_nuisance_qs;
array[n_nuisance_qs] int<lower=1, upper=n_values> nuisance_q_index;
array[n_nuisance_qs] int<lower=1> nuisance_q_likelihood;  // a code
array[n_nuisance_qs] int<lower=1> nuisance_q_prior;  // a code
array[n_nuisance_qs] real<lower=0> nuisance_q_prior_mean;
array[n_nuisance_qs] real<lower=0> nuisance_q_prior_cv;
array[n_nuisance_qs] real nuisance_q_lower;
array[n_nuisance_qs] real nuisance_q_upper;

// A series is an index, a set of proportions, or tag recaptures.
int<lower=0> n_series;
int<lower=2> series_width;
array[n_series] int<lower=1> series_first;
array[n_series] int<lower=0, upper=n_observed> series_last;

// Its expected values are sums of elements of `predicted`, or ratios of two such sums. A range of `series_term`
// lists each observation's first term, then each one's second, and so on.
int<lower=0> n_series_terms;
array[n_series_terms] int<lower=1, upper=n_predicted> series_term;
array[n_series] int<lower=1> series_first_numerator;
array[n_series] int<lower=0, upper=n_series_terms> series_last_numerator;
array[n_series] int<lower=0> series_n_denominators;  // 0 unless it is a ratio; a sample's classes share one
array[n_observed] int<lower=0> observed_denominator;  // which of its series' it has
array[n_series] int<lower=1> series_first_denominator;
array[n_series] int<lower=0, upper=n_series_terms> series_last_denominator;

// Its catchability (2.9.1)
array[n_series] int<lower=0, upper=1> series_has_q;  // fixed or estimated, at observed_q_index; not a nuisance q
array[n_series] int<lower=0, upper=n_nuisance_qs> series_nuisance_q;  // or 0
array[n_series] real<lower=0> series_nuisance_q_weight;  // its say in that q
array[n_series] int<lower=0, upper=n_values> series_curvature_index;  // or 0
array[n_series] int<lower=0, upper=1> series_scaled_to_maximum;

// Its likelihood
array[n_series] int<lower=1> series_likelihood;  // a code
array[n_series] int<lower=0, upper=1> series_has_process_error;
array[n_series] int<lower=1, upper=n_values> series_process_error_index;
array[n_series] int<lower=0, upper=1> series_process_error_is_free;
array[n_series] int<lower=0, upper=1> series_error_is_simulated;
array[n_series] real<lower=0> series_weight;  // the paper's omega
array[n_series] real<lower=0> series_likelihood_multiplier;
array[n_series] real<lower=0> series_robustness;  // the small constant that its likelihood uses near 0
array[n_series] real<lower=0> series_added_constant;

// For functions/likelihoods_with_parameters.stan, and a model's own likelihood. The lists are empty for any other.
array[n_series] int<lower=0> series_custom_variant;  // or 0
array[n_series] int<lower=0, upper=1> series_has_parameters;
array[n_series, series_width] int<lower=0> series_parameter_index;
array[n_series, series_width] int<lower=0> series_counted_classes;
array[n_series, series_width] int<lower=0> series_gap_index;
array[n_series, series_width] int<lower=0> series_sample_ends;
