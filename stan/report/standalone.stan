// What `yearclass stan` adds to the general program, so that Stan can run it alone. Each part goes at the end of
// a block; see src/yearclass/stan_asd/export.py.

// [heading]
// The general program of yearclass, arranged so that it compiles. commented.stan is the same model, to read.
// parameters.csv names the elements of `estimates`, and observations.csv those of `log_lik`.

// [data]
vector[n_free] estimate_lower;
vector[n_free] estimate_upper;
int<lower=0> n_log_lik_ranges;
array[n_log_lik_ranges, 2] int<lower=0> log_lik_range;

// [one stock]
real B0 = out_B0[1];
real R0 = out_R0[1];
vector[n_reported_years] SSB = out_ssb[:, 1];
real status = SSB[n_reported_years] / B0;

// [several stocks]
vector[n_stocks] B0 = out_B0;
vector[n_stocks] R0 = out_R0;
matrix[n_reported_years, n_stocks] SSB = out_ssb;
vector[n_stocks] status = SSB[n_reported_years]' ./ B0;

// [log_lik]
vector[n_log_lik_ranges + n_samples] log_lik = append_row(rep_vector(0, n_log_lik_ranges), -out_sample_likelihood);
for (i in 1:n_log_lik_ranges) {
  log_lik[i] = sum(out_log_likelihood[log_lik_range[i, 1]:log_lik_range[i, 2]]);
}
