// Calls in the annual cycle of a model's own Stan functions; see docs/extending.md. Each is in one step of one year.
int<lower=0> n_custom_calls;
int<lower=2> custom_call_width;
array[n_years, n_steps] int<lower=1> first_custom_call;
array[n_years, n_steps] int<lower=0, upper=n_custom_calls> last_custom_call;
array[n_custom_calls] int<lower=1> custom_call_timing;  // a code
array[n_custom_calls] int<lower=0> custom_call_year;  // the calendar year
array[n_custom_calls] int<lower=1> custom_call_variant;
array[n_custom_calls, custom_call_width] int<lower=0> custom_call_categories;
array[n_custom_calls, custom_call_width] int<lower=0> custom_call_weight;  // products: w
array[n_custom_calls, custom_call_width] int<lower=0> custom_call_stocks;  // whose status it is given
array[n_custom_calls, custom_call_width] int<lower=0> custom_call_argument_index;
array[n_custom_calls, custom_call_width] int<lower=0> custom_call_series_index;  // the year's row of its table
int<lower=0, upper=1> has_custom_mortality;  // a process acts throughout some step
