"""Draws from the posterior, by Stan's No-U-Turn Sampler (NUTS) or from a normal approximation.

Read `nuts.py` first: it decides how long to warm up, what to do about a divergence and when to stop.
`chains.py` runs the chains for it. Three devices make the posterior easier to sample without changing it:
partial non-centring of random effects (`centring.py`), a dense metric with marginal transforms
(`preconditioner.py`), and tempering of the catch-limit penalties, which rejection sampling then undoes
(`tempering.py`). `density.py` checks that the density which is sampled is still the model's own.
`stan_adaptation.py` is the alternative to all of this: an ordinary run, with Stan's own warm-up.
"""
