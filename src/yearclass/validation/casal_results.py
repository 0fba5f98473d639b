"""Read CASAL's or Casal2's side of the comparison from its files."""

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
    """CASAL's point estimate, the mode of the posterior density. Only a log also has the results there."""

    point: pd.DataFrame  # one row
    digits: int
    logged: LoggedPoint | None


@dataclass(frozen=True)
class CasalChains:
    """CASAL's MCMC chains, cut to one length."""

    draws: pd.DataFrame  # chain after chain, without the burn-in
    count: int
    held: dict[str, float]  # the value of each MCMC_fixed parameter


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
    """Read a chain from each file, dropping its first `burn_in` rows."""
    chains: list[pd.DataFrame] = []
    for path in paths:
        chain = as_points(model, read_points(path, model)).iloc[burn_in:]
        if len(chain) < FEWEST_DRAWS:
            cause = f"has {len(chain)} draws after a burn-in of {burn_in}, and needs {FEWEST_DRAWS} or more"
            raise InputError(cause, source=str(path))
        if any(chain.equals(earlier) for earlier in chains):
            raise InputError(
                "repeats an earlier chain, which would overstate their precision", source=str(path)
            )
        chains.append(chain)
    shortest = min(map(len, chains))
    if shortest < max(map(len, chains)):
        message = f"The chains differ in length, so only the last {shortest} draws of each are used"
        warnings.warn(message, YearclassWarning, stacklevel=3)
    draws = pd.concat([chain.iloc[-shortest:] for chain in chains], ignore_index=True)
    return CasalChains(draws, len(chains), _held_values(model, draws))


def _held_values(model: Assessment, draws: pd.DataFrame) -> dict[str, float]:
    """Return the value of each parameter that is held in sampling, which must be the same in every draw."""
    held = {}
    for name in model.parameters.estimated:
        if not model.parameters[name].hold_in_sampling:
            continue
        values = draws[name].to_numpy()
        if not np.allclose(values, values[0], rtol=SAME_VALUE, atol=0):
            raise InputError(
                f"is MCMC_fixed, but runs from {values.min():g} to {values.max():g} in the chains; "
                "give only chains that held it at one value",
                (name,),
            )
        held[name] = float(values[0])
    return held
