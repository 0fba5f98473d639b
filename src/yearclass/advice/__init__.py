"""Management advice from a posterior, a MAP or given points: projections, reference points and yields."""

from yearclass.advice.ccamlr import ccamlr_yield
from yearclass.advice.projection import project
from yearclass.advice.reference import ReferencePoints, reference_points
from yearclass.advice.results import Yield
from yearclass.advice.risk import Projection
from yearclass.advice.sustained import cay, mcy

__all__ = [
    "Projection",
    "ReferencePoints",
    "Yield",
    "cay",
    "ccamlr_yield",
    "mcy",
    "project",
    "reference_points",
]
