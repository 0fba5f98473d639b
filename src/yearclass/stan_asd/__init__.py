"""The plain program, stan/stan_asd.stan: its data, its files, and runs of an edited copy."""
