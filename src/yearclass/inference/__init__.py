"""Evaluating, fitting and sampling a model, and the results."""
