// models/hake written for TMB alone: the baseline for the speed of a gradient.
// Whatever is constant (weights, maturity, ageing error, log-gamma terms) arrives as data.
#include <TMB.hpp>

template <class Type>
vector<Type> double_normal(const vector<Type> &age, const vector<Type> &p) {
  vector<Type> curve(age.size());
  for (int a = 0; a < age.size(); a++) {
    Type distance = (age(a) - p(0)) / CppAD::CondExpLt(age(a), p(0), p(1), p(2));
    curve(a) = exp(-M_LN2 * distance * distance);
  }
  return curve;
}

// With CASAL's cut-off at five times to95.
template <class Type>
vector<Type> logistic(const vector<Type> &age, const vector<Type> &p) {
  vector<Type> curve(age.size());
  for (int a = 0; a < age.size(); a++) {
    Type z = (age(a) - p(0)) / p(1);
    Type smooth = 1 / (1 + exp(-log(19.0) * z));
    curve(a) = CppAD::CondExpGt(z, Type(5), Type(1), CppAD::CondExpLt(z, Type(-5), Type(0), smooth));
  }
  return curve;
}

template <class Type>
Type lognormal_prior(Type x, double mean, double cv) {
  double sigma = sqrt(log(1 + cv * cv));
  Type z = log(x / mean) / sigma + sigma / 2;
  return log(x) + z * z / 2;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(age);
  DATA_MATRIX(summer_weight);  // age by sex
  DATA_MATRIX(winter_weight);
  DATA_MATRIX(maturity);
  DATA_MATRIX(catches);  // year by season
  DATA_MATRIX(key);      // observed class by true age
  DATA_IVECTOR(index_year);
  DATA_IVECTOR(index_season);
  DATA_VECTOR(index);
  DATA_VECTOR(index_sigma);
  DATA_IVECTOR(sample_year);
  DATA_IVECTOR(sample_source);  // 0 November survey, 1 April survey, 2 summer catch
  DATA_MATRIX(counts);          // class by sample
  DATA_SCALAR(constant);
  PARAMETER(B0);
  PARAMETER(M);
  PARAMETER_VECTOR(q);
  PARAMETER_VECTOR(november);
  PARAMETER_VECTOR(april);
  PARAMETER_VECTOR(trawl);
  PARAMETER_VECTOR(strength);

  const int ages = age.size(), years = catches.rows(), oldest = ages - 1;
  const double steepness = 0.8, share_of_M[2] = {0.6, 0.4};
  const matrix<Type> weight[2] = {summer_weight, winter_weight};
  const vector<Type> surveyed[2] = {double_normal(age, november), double_normal(age, april)};
  const vector<Type> fished = logistic(age, trawl);
  const Type half_survival[2] = {exp(-share_of_M[0] * M / 2), exp(-share_of_M[1] * M / 2)};
  matrix<Type> fished_weight[2] = {summer_weight, winter_weight};
  for (int s = 0; s < 2; s++)
    for (int sex = 0; sex < 2; sex++)
      for (int a = 0; a < ages; a++) fished_weight[s](a, sex) *= fished(a) * half_survival[s];
  const matrix<Type> spawning_weight = summer_weight.cwiseProduct(maturity);

  matrix<Type> numbers(ages, 2);  // per recruit at first, at the start of summer
  Type survival = exp(-M);
  numbers(0, 0) = 0.5;
  for (int a = 1; a < ages; a++) numbers(a, 0) = numbers(a - 1, 0) * survival;
  numbers(oldest, 0) /= 1 - survival;
  numbers.col(1) = numbers.col(0);
  Type R0 = B0 / (numbers.cwiseProduct(spawning_weight).sum() * (1 + exp(-share_of_M[0] * M)) / 2);
  numbers *= R0 * survival;

  Type objective = constant + log(B0) + pow((M - 0.19) / 0.05, 2) / 2;
  for (int i = 0; i < 2; i++) objective += lognormal_prior(q(i), 0.16, 0.79);
  for (int y = 0; y < strength.size(); y++) objective += lognormal_prior(strength(y), 1, 1.1);
  Type total = strength.sum(), ssb = B0;
  objective += 100 * pow((total + (years - strength.size())) / years - 1, 2);

  for (int y = 0; y < years; y++) {
    Type status = ssb / B0, ycs = y < strength.size() ? strength(y) * Type(strength.size()) / total : Type(1);
    Type recruits = R0 * ycs * status / (1 - (5 * steepness - 1) / (4 * steepness) * (1 - status));
    for (int sex = 0; sex < 2; sex++) {
      numbers(oldest, sex) += numbers(oldest - 1, sex);
      for (int a = oldest - 1; a > 0; a--) numbers(a, sex) = numbers(a - 1, sex);
      numbers(0, sex) = recruits / 2;
    }
    for (int s = 0; s < 2; s++) {
      Type wanted = catches(y, s) / numbers.cwiseProduct(fished_weight[s]).sum();
      Type limit = 0.7 / fished(oldest), rate = CppAD::CondExpGt(wanted, limit, limit, wanted);
      objective += 1000 * pow(log(CppAD::CondExpGt(rate / wanted, Type(0.1), rate / wanted, Type(0.1))), 2);
      vector<Type> kept = half_survival[s] * half_survival[s] * (1 - rate * fished);
      matrix<Type> middle(ages, 2), before = numbers;
      for (int sex = 0; sex < 2; sex++)
        for (int a = 0; a < ages; a++) {
          numbers(a, sex) *= kept(a);
          middle(a, sex) = (before(a, sex) + numbers(a, sex)) / 2;  // TMB drops what is never used
        }
      if (s == 0) ssb = middle.cwiseProduct(spawning_weight).sum();

      for (int i = 0; i < index.size(); i++) {
        if (index_year(i) != y || index_season(i) != s) continue;
        Type biomass = (middle.cwiseProduct(weight[s]).rowwise().sum().array() * surveyed[s]).sum();
        objective += pow(log(index(i) / (q(s) * biomass)) / index_sigma(i) + index_sigma(i) / 2, 2) / 2;
      }
      for (int i = 0; i < sample_year.size(); i++) {
        if (sample_year(i) != y || sample_source(i) % 2 != s) continue;
        vector<Type> seen = (sample_source(i) == 2 ? before : middle).rowwise().sum().array();
        seen *= sample_source(i) == 2 ? fished : surveyed[s];
        vector<Type> read(key.rows());
        read.setZero();
        for (int j = 0; j < key.rows(); j++)
          for (int a = 0; a < ages; a++)
            if (key(j, a) != 0) read(j) += key(j, a) * seen(a);
        read /= read.sum();
        for (int j = 0; j < key.rows(); j++) {
          Type guarded = CppAD::CondExpGe(read(j), Type(1e-11), read(j), 1e-11 / (2 - read(j) / 1e-11));
          if (counts(j, i) != 0) objective -= counts(j, i) * log(guarded);
        }
      }
    }
  }
  return objective;
}
