"""Checks that the plain program gives a model the same density as the general one does."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from yearclass.engines import stan_source
from yearclass.engines.named import NamedProgram
from yearclass.engines.protocol import Array
from yearclass.errors import EngineError
from yearclass.inference.evaluate import evaluate
from yearclass.model import Assessment
from yearclass.program.scale import Scale
from yearclass.program.translate import Report
from yearclass.stan_asd.data import PlainData

PROGRAM = "stan_asd.stan"
N_POINTS = 6
SCATTER = 0.3  # of the points around the start values, in logits
ROUNDING = 1e-10  # of the objective, which is huge where a catch cannot be taken


@cache
def plain_source() -> str:
    """Return the plain program, with its includes in place."""
    return stan_source(PROGRAM)


def objectives(
    model: Assessment, plain: PlainData, held: Mapping[str, float] | None = None, seed: int = 0
) -> tuple[Array, Array]:
    """Return the objective of the general program and that of the plain one, at some random points."""
    names = [name for each in plain.estimates.values() for name in each]
    rows = [model.parameters[name] for name in names]
    scale = Scale.of(rows)
    start = scale.unconstrained(np.array([row.value for row in rows]), margin=0.01)
    values = scale.natural(start + np.random.default_rng(seed).normal(0, SCATTER, (N_POINTS, len(start))))

    points = pd.DataFrame(values, columns=names).assign(**(held or {}))
    general = evaluate(model, points, "embedded", Report(fits=False, at_age=False)).objective.to_numpy()
    program = NamedProgram(plain_source(), plain.data)
    density = program.density_without_jacobian()
    return general, np.array([-density(point)[0] for point in program.unconstrain(values)])


def check_identity(model: Assessment, plain: PlainData, held: Mapping[str, float] | None = None) -> float:
    """Raise an `EngineError` unless the two objectives differ by a constant, and return that constant.

    It is the sum of the priors on fixed numbers, which CASAL counts and the plain program leaves out.
    """
    general, own = objectives(model, plain, held)
    is_finite = np.isfinite(general) & np.isfinite(own)
    if is_finite.sum() < 2:
        raise EngineError("the objective is not finite near the start values; `yearclass check` says why")
    general = general[is_finite]
    differences = general - own[is_finite]
    constant = float(differences[np.abs(general).argmin()])
    errors = np.abs(differences - constant)
    if (errors > 1e-6 + ROUNDING * np.abs(general)).any():
        raise EngineError(
            f"the plain program's objective differs from the general one's by up to {errors.max():.3g} for "
            "this model, so it does not state it. This is a fault of yearclass; please report it"
        )
    return constant
