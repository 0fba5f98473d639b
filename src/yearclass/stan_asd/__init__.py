"""The plain program, stan/stan_asd.stan: its data, the files that hand it over, and runs of an edited copy."""
