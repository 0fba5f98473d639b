"""Plots of results. Each draws on the axes it is given, or on a new figure, and returns the figure."""

from yearclass.plots.advice import equilibrium, kobe, projected_catch, projection, yield_rule
from yearclass.plots.chains import autocorrelation, rank, trace
from yearclass.plots.comparison import run_estimates, trajectories
from yearclass.plots.compositions import composition_fit, pooled_composition_fit
from yearclass.plots.fishing import catch, exploitation, fishing_mortality, selectivity, spawning_potential
from yearclass.plots.fits import age_length_fit, index_fit, mean_fit, recapture_fit
from yearclass.plots.inputs import biology, data_coverage, selectivity_by_year
from yearclass.plots.model_checks import interval_ratios, prior_status, self_test, sensitivity, simulated_data
from yearclass.plots.mortality import mortality_fit
from yearclass.plots.mse import mse_estimation_error, mse_trade_offs, mse_trajectories
from yearclass.plots.parameters import custom_quantities, priors, varying_parameters
from yearclass.plots.refits import hindcast, profile, retrospective, reweighting
from yearclass.plots.residual_checks import loo_pit, residual_bubbles, residual_quantiles, yearly_residuals
from yearclass.plots.stock import (
    biomass,
    dynamic_status,
    numbers_at_age,
    recruitment,
    status,
    stock_recruit,
    total_biomass,
    year_classes,
)
from yearclass.plots.stock_status import outlook, phase
from yearclass.plots.validation import casal_biomass, casal_fits, casal_posterior_biomass, casal_posteriors
from yearclass.plots.variations import covariate_effects, deviations_at_age

__all__ = [
    "age_length_fit",
    "autocorrelation",
    "biology",
    "biomass",
    "casal_biomass",
    "casal_fits",
    "casal_posterior_biomass",
    "casal_posteriors",
    "catch",
    "composition_fit",
    "covariate_effects",
    "custom_quantities",
    "data_coverage",
    "deviations_at_age",
    "dynamic_status",
    "equilibrium",
    "exploitation",
    "fishing_mortality",
    "hindcast",
    "index_fit",
    "interval_ratios",
    "kobe",
    "loo_pit",
    "mean_fit",
    "mortality_fit",
    "mse_estimation_error",
    "mse_trade_offs",
    "mse_trajectories",
    "numbers_at_age",
    "outlook",
    "phase",
    "pooled_composition_fit",
    "prior_status",
    "priors",
    "profile",
    "projected_catch",
    "projection",
    "rank",
    "recapture_fit",
    "recruitment",
    "residual_bubbles",
    "residual_quantiles",
    "retrospective",
    "reweighting",
    "run_estimates",
    "selectivity",
    "selectivity_by_year",
    "self_test",
    "sensitivity",
    "simulated_data",
    "spawning_potential",
    "status",
    "stock_recruit",
    "total_biomass",
    "trace",
    "trajectories",
    "varying_parameters",
    "year_classes",
    "yearly_residuals",
    "yield_rule",
]
