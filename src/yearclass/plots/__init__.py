"""Plots of results. Each draws on the axes it is given, or on a new figure, and returns the figure."""

from yearclass.plots.stock import biomass

__all__ = ["biomass"]
