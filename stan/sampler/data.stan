// How the sampler's coordinates become the estimated parameters. A position here is one among those.
int<lower=0, upper=1> at_given_point;  // the coordinates are the parameters themselves
int<lower=0, upper=1> with_jacobian;

int<lower=0, upper=n_free> n_bounded;  // the others range over the whole line
array[n_bounded] int<lower=1, upper=n_free> bounded_position;
vector[n_bounded] bounded_lower;  // as logs, for those on the log scale
vector[n_bounded] bounded_upper;
int<lower=0, upper=n_free> n_on_log_scale;
array[n_on_log_scale] int<lower=1, upper=n_free> log_scale_position;

// For sampler/marginal_transform.stan
int<lower=0> n_knots;
vector[n_knots] knot;
matrix[n_free, n_knots > 0 ? n_knots + 2 : 0] marginal_transform_weight;

// For sampler/centring.stan
int<lower=0, upper=n_free> n_directions;
matrix[n_free, n_directions] centring_direction;
array[n_directions] int<lower=1, upper=n_free> centring_sigma_position;
vector<lower=0>[n_directions] centring_precision;
vector[n_directions] centring_score;
