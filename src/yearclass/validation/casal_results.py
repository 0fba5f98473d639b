"""CASAL's side of the comparison, read from its files."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.errors import InputError, YearclassWarning
from yearclass.importers import importer_of_log
from yearclass.importing.logs import USUAL_DIGITS, LoggedPoint
from yearclass.importing.points import read_points
from yearclass.inference.evaluate import as_points
from yearclass.model import Assessment

FEWEST_DRAWS = 20
SAME_VALUE = 1e-5  # relative; CASAL writes six digits


@dataclass(frozen=True)
class Mpd:
    """CASAL's point estimate. Only a log has the results there too."""

    point: pd.DataFrame  # one row
    digits: int
    logged: LoggedPoint | None


@dataclass(frozen=True)
class CasalChains:
    draws: pd.DataFrame  # chain after chain, without the burn-in
    count: int
    held: dict[str, float]


def read_mpd(path: str | Path, model: Assessment) -> Mpd:
    """Read the point estimate in a log, a parameter file or a table."""
    points = read_points(path, model)
    missing = [name for name in model.parameters.estimated if name not in points]
    if missing:
        raise InputError(f"has no value for {missing[0]}, which the model estimates", source=str(path))
    if len(points) > 1:
        message = f"{path} holds {len(points)} parameter sets; the first is taken as the MPD"
        warnings.warn(message, YearclassWarning, stacklevel=3)
    point = as_points(model, points.iloc[:1])
    is_table = "digits" not in points.attrs
    importer = None if is_table else importer_of_log(path)
    if importer is None:
        return Mpd(point, points.attrs.get("digits", USUAL_DIGITS), None)
    logged = importer.read_log(path, model)[0]
    return Mpd(point, logged.digits, logged)


def read_chains(paths: Sequence[str | Path], model: Assessment, burn_in: int) -> CasalChains:
    chains = [as_points(model, read_points(path, model)).iloc[burn_in:] for path in paths]
    for position, (path, chain) in enumerate(zip(paths, chains, strict=True)):
        if len(chain) < FEWEST_DRAWS:
            cause = f"has {len(chain)} draws after a burn-in of {burn_in}, and needs {FEWEST_DRAWS} or more"
            raise InputError(cause, source=str(path))
        if any(map(chain.equals, chains[:position])):
            raise InputError(
                "repeats an earlier chain, which would overstate their precision", source=str(path)
            )
    shortest = min(map(len, chains))
    if shortest < max(map(len, chains)):
        message = f"The chains differ in length, so only the last {shortest} draws of each are used"
        warnings.warn(message, YearclassWarning, stacklevel=3)
    draws = pd.concat([chain.iloc[-shortest:] for chain in chains], ignore_index=True)
    return CasalChains(draws, len(chains), _held(model, draws))


def _held(model: Assessment, draws: pd.DataFrame) -> dict[str, float]:
    held = draws[[name for name in model.parameters.estimated if model.parameters[name].hold_in_sampling]]
    for name, values in held.items():
        if not np.allclose(values, values[0], rtol=SAME_VALUE, atol=0):
            raise InputError(
                f"is MCMC_fixed, but runs from {values.min():g} to {values.max():g} in the chains; "
                "give only chains that held it at one value",
                (str(name),),
            )
    return {str(name): float(values[0]) for name, values in held.items()}
