"""Fitting or sampling a model's named runs, keeping each result so that it is never worked out twice."""

from yearclass.batch.results import Batch, Run
from yearclass.batch.run import run_batch
from yearclass.batch.store import load_result

__all__ = ["Batch", "Run", "load_result", "run_batch"]
