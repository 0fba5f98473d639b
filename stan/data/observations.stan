// A snapshot is fish that an observation needs: the stock part of the way through a step, a catch, or
// a move. It fills some columns of `snapshot`, one for each category. No other state is remembered.
int n_snapshot_columns;  // the first column is 0, for fish that are not there
array[n_years, n_steps] int first_snapshot;  // of the stock
array[n_years, n_steps] int last_snapshot;
int n_snapshots;
int snapshot_width;
array[n_snapshots, snapshot_width] int snapshot_categories;
array[n_snapshots] real snapshot_progress;  // through the step's mortality
array[n_snapshots] int snapshot_first;
array[n_snapshots] int snapshot_last;

// A view adds up those fish over categories, each times a curve, and passes the sums through one key.
// It fills a stretch of the vector `seen`.
int n_seen;  // the first element is 0, for padding
int n_views;
array[n_views] int view_key;
array[n_views] int view_first;
array[n_views] int view_last;
array[n_views] int view_n_sums;
array[n_views] int view_n_terms;  // in each sum
array[n_views] int view_first_term;  // each sum's first term, then each one's second, and so on
array[n_views] int view_has_curves;  // otherwise it sees all fish alike
int n_view_terms;
array[n_view_terms] int view_term_column;
array[n_view_terms] int view_term_curve;

// Observed cells, series after series. A sample is the cells of one year, or of one year and sex.
int n_observed;
vector[n_observed] observed;
vector[n_observed] observed_error;
vector[n_observed] opens_sample;
vector[n_observed] classes_in_sample;
array[n_observed] int observed_scale;  // a row: its catchability, or the chance that a tag is detected

// A series' fit is its scale times a sum of elements of `seen`, or times a ratio of two such sums.
int n_fit_terms;
array[n_fit_terms] int fit_term;
int n_series;
int series_width;
array[n_series] int series_first;
array[n_series] int series_last;
array[n_series] int series_first_numerator;  // in fit_term
array[n_series] int series_last_numerator;
array[n_series] int series_is_ratio;
array[n_series] int series_first_denominator;
array[n_series] int series_last_denominator;
array[n_series] int series_is_scaled;
array[n_series] int series_nuisance;  // its nuisance q, or 0
array[n_series] int series_curvature;  // a row, or 0
array[n_series] int series_scaled_to_maximum;
array[n_series] int series_likelihood;
array[n_series] int series_has_process_error;
array[n_series] int series_process_error;  // a row
array[n_series] int series_spread_is_free;
array[n_series] real series_weight;
array[n_series] real series_robustness;  // the small constant that its likelihood uses near 0
array[n_series] real series_likelihood_multiplier;
array[n_series] real series_nuisance_weight;
array[n_series] real series_added_constant;

// For functions/flexible_likelihoods.stan; the lists are empty for any other likelihood.
array[n_series] int series_is_flexible;
array[n_series, series_width] int series_parameters;  // rows
array[n_series, series_width] int series_kept;
array[n_series, series_width] int series_gaps;  // fixed rows
array[n_series, series_width] int series_sample_ends;

int n_nuisances;
array[n_nuisances] int nuisance_row;
array[n_nuisances] int nuisance_likelihood;
array[n_nuisances] int nuisance_prior;
array[n_nuisances] real nuisance_prior_mean;
array[n_nuisances] real nuisance_prior_cv;
array[n_nuisances] real nuisance_lower;
array[n_nuisances] real nuisance_upper;
