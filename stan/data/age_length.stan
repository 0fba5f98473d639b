// Fish that were both aged and measured; see model/age_length.stan.

// A subsample is those of a sample's fish that share a sex and an age-length key.
int<lower=0> n_subsamples;
array[n_subsamples] int<lower=1, upper=n_predicted> subsample_first_predicted;  // its numbers at true age
array[n_subsamples] int<lower=1, upper=2> subsample_sex;
array[n_subsamples] int<lower=1, upper=n_keys> subsample_length_key;

// Each fish has an entry in its sample's table. So has the margin of what it was chosen by, for each sex
// that it could have been.
int<lower=0> n_fish;
vector<lower=0>[n_fish] fish_count;
array[n_fish] int<lower=1> fish_entry;
int<lower=0> n_margin_entries;
array[n_margin_entries] int<lower=1> margin_entry;
int<lower=0> n_sample_entries;  // of all the samples' tables, laid end to end

// A sample is one year of one series.
int<lower=0> n_samples;
array[n_samples] int<lower=2> sample_n_lengths;  // with one more, for their total
array[n_samples] int<lower=2> sample_n_ages;  // likewise
array[n_samples] int<lower=1, upper=2> sample_n_sexes;
array[n_samples] int<lower=1, upper=n_keys> sample_age_key;
array[n_samples] int<lower=1> sample_first_subsample;
array[n_samples] int<lower=0, upper=n_subsamples> sample_last_subsample;
array[n_samples] int<lower=1> sample_first_fish;
array[n_samples] int<lower=0, upper=n_fish> sample_last_fish;
array[n_samples] int<lower=1> sample_first_margin;
array[n_samples] int<lower=0, upper=n_margin_entries> sample_last_margin;
array[n_samples] int<lower=1> sample_first_entry;
array[n_samples] int<lower=0, upper=n_sample_entries> sample_last_entry;
array[n_samples] real<lower=0> sample_weight;
