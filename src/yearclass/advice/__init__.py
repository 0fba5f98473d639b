"""Management advice from a posterior, a MAP or given points: projections, reference points and yields.

All three take their recruitment, biology and fishing from `assumptions.FutureAssumptions`.
"""

from yearclass.advice.ccamlr import ccamlr_yield
from yearclass.advice.closed_loop import Estimate, StrategyEvaluation, check_mse, mse
from yearclass.advice.mcy_cay import cay, mcy
from yearclass.advice.projection import project
from yearclass.advice.reference import ReferencePoints, reference_points
from yearclass.advice.risk import Projection
from yearclass.advice.status import stock_status
from yearclass.advice.status_tables import StockStatus
from yearclass.advice.yields import Yield

__all__ = [
    "Estimate",
    "Projection",
    "ReferencePoints",
    "StockStatus",
    "StrategyEvaluation",
    "Yield",
    "cay",
    "ccamlr_yield",
    "check_mse",
    "mcy",
    "mse",
    "project",
    "reference_points",
    "stock_status",
]
