"""Stand-alone estimators of natural mortality and abundance from tags; see docs/tags.md."""

from yearclass.tagging.abundance import petersen
from yearclass.tagging.fit import MortalityFit, fit_mortality
from yearclass.tagging.life_history import Invariants, invariants
from yearclass.tagging.model import MortalityModel
from yearclass.tagging.posterior import MortalityPosterior, sample_mortality
from yearclass.tagging.profile import MortalityProfile, profile_mortality
from yearclass.tagging.simulate import Scenario
from yearclass.tagging.study import MortalityStudy, study_mortality

__all__ = [
    "Invariants",
    "MortalityFit",
    "MortalityModel",
    "MortalityPosterior",
    "MortalityProfile",
    "MortalityStudy",
    "Scenario",
    "fit_mortality",
    "invariants",
    "petersen",
    "profile_mortality",
    "sample_mortality",
    "study_mortality",
]
