"""The optimiser behind `fit`. Each module builds on those that are listed before it.

bfgs          BFGS within bounds, with an active set and a weak Wolfe line search
quadratic     Finite-difference Hessians and the test of convergence, with gradient sampling at a kink
optimise      The coordinates of the search, and the polishing of a local minimum
search        One search for a mode, by several routes and then by basin hopping
probing       Hutchinson's trace estimator, for the derivatives of the Laplace correction
laplace       The Laplace approximation, which integrates random effects out
start         A feasible start, at which the catch can be taken
warm_start    The estimates and curvature that one fit passes on to a related one
multistart    Searches of one model from several starting points
related_fits  Fits of related models, each of which tries the modes of the others
other_modes   The share of the posterior that each mode may hold

`stan_optimiser` checks the mode with Stan's own L-BFGS.

Three words recur. The *gain* is the fall in the objective that one more Newton step predicts. A *route* is
one local minimisation, with or without a logarithmic barrier. A *kink* is where the gradient jumps.
"""
