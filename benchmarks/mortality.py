"""CPU seconds for 500 replicates of Candy's simulation study."""

import time

from yearclass.execution import Executor
from yearclass.tagging import Scenario, study_mortality
from yearclass.tagging.settings import Method


def study_seconds(method: Method, replicates: int = 500) -> float:
    """Simulating and fitting, in this process, with lower-normal selectivity and M = 0.13."""
    began = time.process_time()
    study = study_mortality(
        Scenario(method=method), replicates, seed=1, engine="embedded", executor=Executor(1)
    )
    if len(study.failures):
        raise RuntimeError(f"{len(study.failures)} replicates failed, so the time means little")
    return time.process_time() - began
