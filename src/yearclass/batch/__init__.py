"""Fitting or sampling a model's named runs, keeping each result so that it is never worked out twice."""

from yearclass.batch.job import bridge_runs
from yearclass.batch.results import Batch, Run
from yearclass.batch.run import run_batch
from yearclass.batch.store import load_result

__all__ = ["Batch", "Run", "bridge_runs", "load_result", "run_batch"]
