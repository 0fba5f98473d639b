"""What the plots read from a result. A mode counts as a posterior of one draw."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from yearclass.engines.protocol import Array
from yearclass.errors import InputError, suggest
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import OF_HISTORY, OF_VARIATIONS
from yearclass.inference.results.replicates import effective_fit, replicate
from yearclass.model import Assessment
from yearclass.plots.style import Panels, panels
from yearclass.program.series import Series
from yearclass.stan_asd.results import EditedMode

Result = Posterior | Mode
Names = str | Iterable[str] | None

REPLICATES = 1000  # data sets drawn around a mode


def model_of(result: Result) -> Assessment:
    """Give a result's model, and refuse anything that is not a result."""
    if not isinstance(result, Result):
        raise InputError(f"this plots a Posterior or a Mode, not a {type(result).__name__}")
    return result.model


def quantity(result: Result, name: str) -> xr.DataArray:
    """Give a derived quantity, with all of its draws along the first dimension, `draw`."""
    model_of(result)
    source = result.history if name in (*OF_HISTORY, *OF_VARIATIONS) else result.quantities
    if name not in source:
        raise InputError(f"this model has no {name} to plot")
    array = source[name]
    coords = {dim: array[dim] for dim in array.dims if dim not in ("chain", "draw", "point")}
    shape = [len(labels) for labels in coords.values()]
    return xr.DataArray(array.to_numpy().reshape(-1, *shape), coords, ("draw", *coords))


def split_by(array: xr.DataArray, dim: str) -> Iterator[tuple[str, xr.DataArray]]:
    """Yield each label along `dim` with its part of the array; without that dimension, '' and the whole."""
    if dim not in array.dims:
        yield "", array
        return
    for label in array[dim].to_numpy():
        yield str(label), array.sel({dim: label}, drop=True)


def scalar_draws(posterior: Posterior) -> pd.DataFrame:
    """Give the headline quantities and the parameters, named as in the summary, chain after chain."""
    if not isinstance(posterior, Posterior):
        raise InputError(f"this plots a Posterior, not a {type(posterior).__name__}")
    return headline(posterior.quantities).join(posterior.parameters).join(posterior.restored)


def choose(names: Names, valid: Iterable[str], kind: str) -> list[str]:
    """Check the names that were requested. By default, give all that are valid."""
    valid = list(valid)
    if isinstance(names, str):
        names = [names]
    chosen = valid if names is None else list(names)
    for name in chosen:
        if name not in valid:
            raise InputError(f"there is no {kind} '{name}'; {suggest(str(name), valid)}")
    if not chosen:
        raise InputError(f"there is no {kind} to plot")
    return chosen


def named_panels(
    names: Names, valid: Iterable[str], kind: str, ax: Panels, **layout: Any
) -> list[tuple[str, Axes]]:
    """Give each name that is chosen, with a panel that has it as a title."""
    chosen = choose(names, valid, kind)
    named = list(zip(chosen, panels(len(chosen), ax, **layout), strict=True))
    for name, panel in named:
        panel.set_title(name)
    return named


def fit_draws(result: Result, name: str) -> tuple[Series, Array, Array]:
    """Give an observed series, with draws of its expected values and of data predicted around them."""
    series = Series(name, result.model.observations[name])
    if isinstance(result, EditedMode):
        return series, result.evaluation.expected[name].data, result.replicates[name].data
    if isinstance(result, Mode):
        repeated = [
            np.repeat(cells, REPLICATES, axis=0) for cells in effective_fit(result.evaluation, series)
        ]
        expected, spread, shape = repeated
        predicted = replicate(series, expected, spread, shape, np.random.default_rng(0))
        return series, result.evaluation.expected[name].to_numpy(), predicted
    groups: Any = result.datatree
    fitted = groups["fitted"][name].to_numpy().reshape(-1, *series.shape)
    predicted = groups["posterior_predictive"][name].to_numpy().reshape(-1, *series.shape)
    return series, fitted, predicted
