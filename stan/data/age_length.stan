// Fish that were both aged and measured; see model/age_length.stan. A sample is one year of one series.
int n_samples;
array[n_samples] int sample_n_lengths;  // each with one more, for their total
array[n_samples] int sample_n_ages;
array[n_samples] int sample_n_sexes;
array[n_samples] int sample_age_key;
array[n_samples] int sample_first_subsample;
array[n_samples] int sample_last_subsample;
array[n_samples] int sample_first_fish;
array[n_samples] int sample_last_fish;
array[n_samples] int sample_first_given;  // in given_cell: a run for each sex that the fish could have been
array[n_samples] int sample_last_given;
array[n_samples] int sample_first_cell;  // in all the samples' tables, laid end to end
array[n_samples] int sample_last_cell;
array[n_samples] real sample_weight;
vector[n_samples] sample_omitted_constant;  // of the negative log-likelihood

// A subsample is those of a sample's fish that share a sex and a key to length.
int n_subsamples;
array[n_subsamples] int subsample_first_seen;  // its numbers at true age
array[n_subsamples] int subsample_sex;
array[n_subsamples] int subsample_length_key;

int n_fish;
vector[n_fish] fish_count;
array[n_fish] int fish_cell;  // in its sample's table
int n_given;
array[n_given] int given_cell;
int n_sample_cells;
