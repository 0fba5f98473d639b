"""CPU seconds for advice from 4000 toothfish draws."""

import time
import warnings

import yearclass as yc
from benchmarks.common import MODELS

DRAWS = 4000


def toothfish_posterior() -> "yc.Posterior":
    """The normal approximation, whose draws cost as much to project as any."""
    model = yc.load(MODELS / "toothfish")
    return model.sample(seed=1, method="laplace", engine="embedded", executor=yc.Executor(1))


def projection_seconds(posterior: "yc.Posterior") -> float:
    """35 years at one catch, with the risk table."""
    began = time.process_time()
    yc.advice.project(posterior, seed=1, simulations=DRAWS, years=35, catch=5629).risk()
    return time.process_time() - began


def ccamlr_seconds(posterior: "yc.Posterior") -> float:
    """The search, its Monte Carlo error and its curve."""
    began = time.process_time()
    if not yc.advice.ccamlr_yield(posterior, seed=1, simulations=DRAWS).passed:
        raise RuntimeError("no yield was found, so the time means little")
    return time.process_time() - began


def seconds() -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=yc.YearclassWarning):
        posterior = toothfish_posterior()
        return {"projection": projection_seconds(posterior), "ccamlr": ccamlr_seconds(posterior)}
