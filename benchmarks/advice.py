"""CPU seconds for advice from 4000 toothfish draws: `python -m benchmarks.advice [posterior.nc]`."""

import sys
import time
import warnings
from pathlib import Path

import yearclass as yc

TOOTHFISH = Path(__file__).parents[1] / "models" / "toothfish"
DRAWS = 4000
PROJECTION_LIMIT, CCAMLR_LIMIT = 10, 60  # CPU seconds


def toothfish_posterior(saved: str | Path | None = None) -> "yc.Posterior":
    """A saved posterior, or else the normal approximation, whose draws cost the same to project."""
    model = yc.load(TOOTHFISH)
    if saved:
        return yc.load_posterior(saved, model)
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", yc.YearclassWarning)
    draws = toothfish_posterior(*sys.argv[1:2])
    results = {
        "Projection": (projection_seconds(draws), PROJECTION_LIMIT),
        "CCAMLR yield": (ccamlr_seconds(draws), CCAMLR_LIMIT),
    }
    for name, (taken, limit) in results.items():
        print(f"{name}: {DRAWS} draws in {taken:.1f} CPU seconds (limit {limit})")
    raise SystemExit(any(taken > limit for taken, limit in results.values()))
