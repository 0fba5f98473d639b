"""New random effects for simulated data: other year classes, survival, walks and deviations."""

import numpy as np
import pandas as pd

from yearclass.engines import Engine
from yearclass.errors import InputError
from yearclass.execution import spawn_seeds
from yearclass.inference.evaluate import evaluate_program
from yearclass.inference.sampling.centring import NonCentring, centred_effects
from yearclass.model import Assessment
from yearclass.program.translate import Program, Report, reporting_program

MAX_ATTEMPTS = 100
SHORTFALL_TOLERANCE = 0.01  # of a year's catch


def check_process_error(model: Assessment) -> None:
    if not model.parameters.latents:
        raise InputError("the model has no random effect to redraw", ("process_error",))


def redraw_process_error(
    model: Assessment, points: pd.DataFrame, seed: int | None, engine: Engine
) -> pd.DataFrame:
    """Return the points with every random effect drawn afresh, given each point's sigmas and correlations.

    Stan turns standard normal innovations into deviations. A history in which the stock could not have
    yielded the given catches is drawn again, because a fit rules such histories out too.
    """
    points = points.reset_index(drop=True)
    latents = list(model.parameters.latents)
    generators = [np.random.default_rng([own_seed, 1]) for own_seed in spawn_seeds(seed, len(points))]
    non_centring = NonCentring(model, centred_effects(model), list(points))
    program = reporting_program(model, list(points), report=Report(objective=False, fits=False, at_age=False))
    allowed_shortfall = _share_not_taken(program, points, engine) + SHORTFALL_TOLERANCE

    redrawn = points.copy()
    pending = np.arange(len(points))
    for _ in range(MAX_ATTEMPTS):
        trial = points.iloc[pending].copy()
        trial[latents] = np.array([generators[row].standard_normal(len(latents)) for row in pending])
        trial = non_centring.to_log_strengths(trial)
        redrawn.iloc[pending] = trial
        is_possible = _share_not_taken(program, trial, engine) <= allowed_shortfall[pending]
        pending = pending[~is_possible]
        if not pending.size:
            return redrawn
    cause = f"in {MAX_ATTEMPTS} new histories in a row, the stock could not have yielded its catches"
    raise InputError(f"{cause}; give the catches a cv, so that F is kept instead", ("process_error",))


def _share_not_taken(program: Program, points: pd.DataFrame, engine: Engine) -> np.ndarray:
    """Return, for each point, the largest share of any catch that could not be taken."""
    if not program.model.fishery:
        return np.zeros(len(points))
    quantities = evaluate_program(program, points, engine).quantities
    shortfall = quantities["catch_shortfall"].to_numpy()
    given = shortfall + quantities["catch"].to_numpy()
    shares = np.divide(shortfall, given, out=np.zeros_like(given), where=given != 0)
    return np.asarray(shares.max(axis=(1, 2)))
