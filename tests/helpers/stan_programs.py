"""One small Stan program serves every engine test, because CmdStan takes a while to compile each."""

import numpy as np

# A multivariate normal, which Stan rejects where the first parameter is above `limit`.
NORMAL = """
data {
  int<lower=0> n;
  vector[n] centre;
  matrix[n, n] precision;
  real limit;
  int rows;
  int columns;
  array[rows] int counts;
  matrix[rows, columns] table;
  array[rows, columns] int flags;
  array[2] vector[columns] pair;
}
parameters {
  vector[n] unconstrained;
}
transformed parameters {
  vector[n] deviation = unconstrained - centre;
}
model {
  if (n > 0) {
    if (unconstrained[1] > limit) reject("above the limit");
    target += -0.5 * dot_product(deviation, precision * deviation);
  }
}
generated quantities {
  vector[n] echo = unconstrained;
  real total = sum(deviation) + sum(to_vector(counts));
  matrix[rows, columns] scaled = table * total;
  array[2] matrix[3, 4] cube;
  real noise = normal_rng(0, 1);
  real infinite = negative_infinity();
  real undefined = not_a_number();
  real limit_given = limit;
  for (i in 1:2) for (j in 1:3) for (k in 1:4) cube[i, j, k] = 100 * i + 10 * j + k;
  if (n > 0) {
    if (unconstrained[1] > limit) reject("above the limit");
  }
}
"""

CENTRE = np.array([1.0, -2.0])
COVARIANCE = np.array([[4.0, 0.57], [0.57, 0.09]])


def normal_data(centre=CENTRE, covariance=COVARIANCE, limit=1e6, rows=2, columns=3):
    return {
        "n": len(centre),
        "centre": centre,
        "precision": np.linalg.inv(covariance),
        "limit": limit,
        "rows": np.int64(rows),
        "columns": columns,
        "counts": np.arange(rows),
        "table": np.arange(rows * columns, dtype=float).reshape(rows, columns),
        "flags": np.ones((rows, columns), dtype=bool),
        "pair": np.ones((2, columns)),
    }
