"""The diagnostics that defend an assessment. Each result has a `verdict`, `tables()` and a report section."""

from yearclass.diagnostics.arviz_view import by_year
from yearclass.diagnostics.chains import ChainTests, chain_tests
from yearclass.diagnostics.comparison import Comparison, compare
from yearclass.diagnostics.peels import Retrospective, retrospective
from yearclass.diagnostics.power_scaling import Sensitivity, sensitivity
from yearclass.diagnostics.prior import PriorPredictive, prior_predictive
from yearclass.diagnostics.profiles import Profile, profile
from yearclass.diagnostics.recovery import SelfTest, self_test
from yearclass.diagnostics.residual_analysis import Residuals, residuals
from yearclass.diagnostics.reweighting import Reweighting, reweight
from yearclass.diagnostics.sample_sizes import effective_sample_sizes
from yearclass.diagnostics.simulation import Simulation, simulate
from yearclass.diagnostics.validation import Validation, validate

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
