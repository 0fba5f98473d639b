// The types of prior.
int UNIFORM_PRIOR() { return 1; }
int UNIFORM_LOG_PRIOR() { return 2; }
int NORMAL_PRIOR() { return 3; }
int LOGNORMAL_PRIOR() { return 4; }
int NORMAL_LOG_PRIOR() { return 5; }
int BETA_PRIOR() { return 6; }
int NORMAL_AR_PRIOR() { return 7; }
int NORMAL_LOG_AR_PRIOR() { return 8; }
int RANDOM_EFFECT_PRIOR() { return 9; }
int STUDENT_T_PRIOR() { return 10; }

// The negative log density of each of x. `spread` is the cv of a lognormal, the scale of Student's t, and
// otherwise the standard deviation. `low` and `high` are a beta's range; `low` is also t's degrees of freedom.
vector prior_terms(int type, vector x, vector centre, vector spread, vector low, vector high,
                   real autocorrelation) {
  if (type == UNIFORM_PRIOR()) {
    return rep_vector(0, rows(x));
  } else if (type == UNIFORM_LOG_PRIOR()) {
    return uniform_log_prior(x);
  } else if (type == NORMAL_PRIOR()) {
    return normal_prior(x, centre, spread);
  } else if (type == LOGNORMAL_PRIOR()) {
    return lognormal_prior(x, centre, spread);
  } else if (type == NORMAL_LOG_PRIOR()) {
    return normal_log_prior(x, centre, spread);
  } else if (type == BETA_PRIOR()) {
    return beta_prior(x, centre, spread, low, high);
  } else if (type == STUDENT_T_PRIOR()) {
    return student_t_prior(x, centre, spread, low);
  } else if (type == NORMAL_AR_PRIOR()) {
    return autoregressive_prior(x, centre, spread, autocorrelation);
  } else if (type == NORMAL_LOG_AR_PRIOR()) {
    return log(x) + autoregressive_prior(log(x), centre, spread, autocorrelation);
  } else if (type == RANDOM_EFFECT_PRIOR()) {  // a random effect or a transformation has worked out the terms
    return x;
  }
  reject("unknown code for a prior: ", type);
}
