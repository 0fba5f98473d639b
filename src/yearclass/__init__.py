"""Bayesian age-structured fisheries stock assessment."""
