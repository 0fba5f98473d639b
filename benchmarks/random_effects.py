"""The cost of a marginal fit, and of sampling, with about 1000 latent values."""

import resource

import numpy as np
import pandas as pd

import yearclass as yc
from benchmarks.common import MODELS, timed

EFFECT = "variation.M.deviations"
TRUTH = {"sigma": 0.5, "autocorrelation": 0.5, "age_correlation": 0.7}
BOUNDS = {"sigma": [0.01, 2], "autocorrelation": [-0.95, 0.95], "age_correlation": [-0.95, 0.95]}
SAMPLE_SIZE_FACTOR = 50
START = {"sigma": 0.2, "autocorrelation": 0, "age_correlation": 0}


def hake_with_deviations(simulated: bool, years: int = 32, ages: int = 30) -> yc.Model:
    """Give M in models/hake a deviation for each year and age, with sigma and two correlations estimated.

    The example's own data were made with a constant M. `simulated` replaces them with data that have
    deviations, and with age samples that are large enough to show them.
    """
    hake = yc.load(MODELS / "hake")
    last_year = hake.years[1]
    deviations = {name: {"start": START[name], "bounds": BOUNDS[name]} for name in TRUTH}
    deviations |= {"years": [last_year - years + 1, last_year], "ages": [1, ages]}
    M = {"of": "natural_mortality.rate", "deviations": deviations}
    model = hake.with_changes({"variation.M": M, "runs": {}})
    if not simulated:
        return model
    truth = hake.fit(progress=False).evaluation.points.iloc[0].to_dict()
    model = model.with_changes(
        {f"composition.{name}.weight": SAMPLE_SIZE_FACTOR for name in model.composition}
    )
    truth |= {f"{EFFECT}.{name}": value for name, value in TRUTH.items()}
    latents = model.parameters.latents
    truth |= dict(zip(latents, np.random.default_rng(1).normal(size=len(latents)), strict=True))
    return yc.diagnostics.simulate(model, truth).model_for(1)


def fit_table() -> pd.DataFrame:
    cases = {"constant M": False, "deviations": True}
    return pd.DataFrame({name: fit_figures(hake_with_deviations(case)) for name, case in cases.items()})


def fit_figures(model: yc.Model) -> dict[str, float]:
    """Fit as the command does, with the look for other modes and the standard errors."""
    mode, seconds = timed(lambda: model.fit(starts="auto", executor=yc.Executor(1), progress=False))
    summary, summary_seconds = timed(mode.summary)
    figures = {"converged": mode.converged, "gradients": mode.gradients, "CPU s": seconds + summary_seconds}
    for name in TRUTH:
        figures[name] = summary.loc[f"{EFFECT}.{name}", "estimate"]
        figures[f"{name} se"] = summary.loc[f"{EFFECT}.{name}", "se"]
    return figures | {"peak MB so far": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}
