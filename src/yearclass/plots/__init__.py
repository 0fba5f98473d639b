"""Plots of results. Each draws on the axes it is given, or on a new figure, and returns the figure."""

from yearclass.plots.chains import autocorrelation, rank, trace
from yearclass.plots.compositions import composition_fit, pooled_composition_fit
from yearclass.plots.fishing import catch, exploitation, selectivity
from yearclass.plots.fits import index_fit, mean_fit, recapture_fit
from yearclass.plots.mortality import mortality_fit
from yearclass.plots.parameters import priors
from yearclass.plots.stock import biomass, numbers_at_age, recruitment, status, year_classes

__all__ = [
    "autocorrelation",
    "biomass",
    "catch",
    "composition_fit",
    "exploitation",
    "index_fit",
    "mean_fit",
    "mortality_fit",
    "numbers_at_age",
    "pooled_composition_fit",
    "priors",
    "rank",
    "recapture_fit",
    "recruitment",
    "selectivity",
    "status",
    "trace",
    "year_classes",
]
