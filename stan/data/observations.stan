// A view looks at several snapshots in one way, and fills a stretch of the vector `seen`.
int n_seen;  // the first element is 0, for padding
int n_views;
array[n_views] int view_snapshots;  // a list
array[n_views] int view_pattern;  // or 0 if it has a key and sees all fish alike
array[n_views] int view_categories;  // a list
array[n_views] int view_key;  // or 0 to add up all cells
array[n_views] int view_first;
array[n_views] int view_last;

// Observed cells, series after series. A sample is the cells of one year, or of one year and sex.
int n_observed;
vector[n_observed] observed;
vector[n_observed] observed_error;
vector[n_observed] opens_sample;
vector[n_observed] classes_in_sample;

// A series' fit is its scale times a sum of elements of `seen`, or times a ratio of two such sums.
int n_series;
array[n_series] int series_first;
array[n_series] int series_last;
array[n_series] int series_numerator;  // a list of lists, each with an element of `seen` for every cell
array[n_series] int series_denominator;  // likewise, or 0
array[n_series] int series_scale;  // a list of rows, one for every cell; or 0
array[n_series] int series_nuisance;  // its nuisance q, or 0
array[n_series] int series_curvature;  // a row, or 0
array[n_series] int series_scaled_to_maximum;
array[n_series] int series_likelihood;
array[n_series] int series_has_process_error;
array[n_series] int series_process_error;  // a row
array[n_series] int series_spread_is_free;
array[n_series] real series_weight;
array[n_series] real series_robustness;
array[n_series] real series_dispersion;

// For functions/flexible_likelihoods.stan; all are 0 for any other likelihood.
array[n_series] int series_parameters;  // a list of rows
array[n_series] int series_kept;  // a list
array[n_series] int series_gaps;  // a list of fixed rows
array[n_series] int series_sample_ends;  // a list

int n_nuisances;
array[n_nuisances] int nuisance_row;
array[n_nuisances] int nuisance_likelihood;
array[n_nuisances] int nuisance_prior;
array[n_nuisances] real nuisance_prior_mean;
array[n_nuisances] real nuisance_prior_cv;
array[n_nuisances] real nuisance_lower;
array[n_nuisances] real nuisance_upper;
