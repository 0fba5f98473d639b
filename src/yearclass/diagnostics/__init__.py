"""The diagnostics that defend an assessment. Each result has a `verdict`, `tables()` and a report section."""

from yearclass.diagnostics.chains import ChainTests, chain_tests
from yearclass.diagnostics.comparing.comparison import Comparison, compare
from yearclass.diagnostics.goodness_of_fit.predictive import by_year
from yearclass.diagnostics.goodness_of_fit.residual_analysis import Residuals, residuals
from yearclass.diagnostics.robustness.power_scaling import Sensitivity, sensitivity
from yearclass.diagnostics.robustness.profiles import Profile, profile
from yearclass.diagnostics.robustness.retrospective import Retrospective, retrospective
from yearclass.diagnostics.simulating.prior import PriorPredictive, prior_predictive
from yearclass.diagnostics.simulating.recovery import SelfTest, self_test
from yearclass.diagnostics.simulating.simulation import Simulation, simulate
from yearclass.diagnostics.weighting.reweighting import Reweighting, reweight
from yearclass.diagnostics.weighting.weights import effective_sample_sizes
from yearclass.validation import Validation, validate

__all__ = [
    "ChainTests",
    "Comparison",
    "PriorPredictive",
    "Profile",
    "Residuals",
    "Retrospective",
    "Reweighting",
    "SelfTest",
    "Sensitivity",
    "Simulation",
    "Validation",
    "by_year",
    "chain_tests",
    "compare",
    "effective_sample_sizes",
    "prior_predictive",
    "profile",
    "residuals",
    "retrospective",
    "reweight",
    "self_test",
    "sensitivity",
    "simulate",
    "validate",
]
