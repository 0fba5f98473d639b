"""Evaluates a model at its posterior draws, and arranges everything as ArviZ expects."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.engines.protocol import Array
from yearclass.execution import Executor
from yearclass.inference.evaluate import evaluate_program
from yearclass.inference.results.importance import break_ties, varies
from yearclass.inference.results.replicates import effective_fit, replicate
from yearclass.model import Assessment
from yearclass.program import output
from yearclass.program.series import Series
from yearclass.program.translate import Program, Report, reporting_program

ALL_SERIES = "all_series"
BATCH_SIZE = 250  # draws are evaluated this many at a time, to bound memory
MIN_BATCHES_TO_SPREAD = 8  # with fewer, a worker would spend longer on loading the program than it saved
SINGLE_PRECISION = ("numbers_at_age", "selectivity", "length_at_age", "weight_at_age")


@dataclass(frozen=True)
class _Batch:
    """Some draws' groups, and the `effective_fit` to each series. Arrays go first by `point`."""

    groups: dict[str, xr.Dataset]
    fits: dict[str, tuple[Array, Array, Array]]


def build_datatree(
    model: Assessment,
    draws: pd.DataFrame,
    held: Mapping[str, float],
    stats: Mapping[str, Any],
    seed: int,
    executor: Executor | None = None,
) -> xr.DataTree:
    """Return ArviZ's groups for some draws. `seed` is that of the posterior predictive draws.

    `draws` has a column for each sampled parameter and a row for each draw, chain after chain. Each of the
    sampler's `stats` is shaped (chain, draw). An `executor` shares out the work. The random numbers are all
    drawn here, in order, so the result does not depend on it.
    """
    rng = np.random.default_rng(seed)
    program = reporting_program(model, list(draws.columns), held)
    batches = _evaluate_batches(program, draws, executor)
    return gather_datatree(model, (_with_replicates(program, batch, rng) for batch in batches), stats)


def numbers_at_age(
    model: Assessment, draws: pd.DataFrame, held: Mapping[str, float], shape: Sequence[int]
) -> xr.DataArray:
    """Return that variable of `build_datatree` alone. `shape` counts the chains, and the draws of each."""
    program = reporting_program(model, list(draws.columns), held, Report(objective=False, fits=False))
    evaluations = (evaluate_program(program, points, "embedded") for points in _split(draws))
    batches = (
        {"posterior": in_single_precision(each.quantities[["numbers_at_age"]])} for each in evaluations
    )
    return _join(batches, shape)["posterior"]["numbers_at_age"]


def gather_datatree(
    model: Assessment, batches: Iterable[Mapping[str, xr.Dataset]], stats: Mapping[str, Any]
) -> xr.DataTree:
    """Join the groups of successive batches of draws, and add the sampler's `stats` and the observed data."""
    groups = _join(batches, np.shape(stats["lp"]))
    for name, statistic in stats.items():
        if name not in groups["sample_stats"]:
            groups["sample_stats"][name] = (("chain", "draw"), statistic)
    series = [Series(name, observation) for name, observation in model.observations.items()]
    observed = {each.name: xr.DataArray(each.observed, each.coords, each.dims) for each in series}
    groups["observed_data"] = xr.Dataset(observed)
    filled = {group: dataset for group, dataset in groups.items() if dataset.data_vars}
    return with_all_series(xr.DataTree.from_dict(filled), model)


def with_all_series(datatree: xr.DataTree, model: Assessment) -> xr.DataTree:
    """Add `all_series` to the log_likelihood group: the terms of every fitted series, in one array.

    ArviZ's `loo` and `compare` take a single array. It is stored as a coordinate, which they find by its
    name, because `psense` adds up the group's variables and would otherwise count the data twice.
    """
    fitted = sorted(name for name, data in model.observations.items() if Series(name, data).is_fitted)
    if not fitted or "log_likelihood" not in datatree.children:
        return datatree
    group = datatree["log_likelihood"].to_dataset()
    name = ALL_SERIES
    while name in group.data_vars:  # a series has taken the name
        name += "_"
    if name in group.coords:
        return datatree

    labels = []
    for series in fitted:
        years = group[group[series].dims[-1]].to_numpy()
        labels += [f"{series} {year}" for year in years]
    terms = np.concatenate([group[series].to_numpy() for series in fitted], axis=-1)
    # ArviZ fails on a term that no parameter affects, as it can fit no tail to equal values.
    is_constant = ~varies(terms.reshape(-1, len(labels)))
    terms[..., is_constant] = break_ties(terms[..., is_constant])

    dim = f"{name}_term"
    extended = datatree.copy()
    extended["log_likelihood"] = group.assign_coords({dim: labels, name: (("chain", "draw", dim), terms)})
    return extended


def element_dim(series: str) -> str:
    """Name the dimension along a series of parameters, whose coordinates are years, ages or lengths."""
    return f"{series}_element"


def in_single_precision(quantities: xr.Dataset) -> xr.Dataset:
    """Halve the size of the quantities that go by age."""
    large = [name for name in SINGLE_PRECISION if name in quantities]
    return quantities.assign({name: quantities[name].astype("float32") for name in large})


def _split(draws: pd.DataFrame) -> list[pd.DataFrame]:
    return [draws[first : first + BATCH_SIZE] for first in range(0, len(draws), BATCH_SIZE)]


def _evaluate_batches(program: Program, draws: pd.DataFrame, executor: Executor | None) -> Iterator[_Batch]:
    """Yield the batches in order. Only those that end before their turn are held."""
    evaluate = partial(_evaluate_batch, program)
    pieces = _split(draws)
    if executor is None or len(pieces) < MIN_BATCHES_TO_SPREAD:
        yield from map(evaluate, pieces)
        return
    early: dict[int, _Batch] = {}
    with closing(executor.completed(evaluate, pieces)) as outcomes:
        for turn in range(len(pieces)):
            while turn not in early:
                position, outcome = next(outcomes)
                if isinstance(outcome, Exception):
                    raise outcome
                early[position] = outcome
            yield early.pop(turn)


def _evaluate_batch(program: Program, points: pd.DataFrame) -> _Batch:
    # The embedded engine gives CmdStan's numbers without passing them through text.
    evaluation = evaluate_program(program, points, "embedded")
    quantities = in_single_precision(evaluation.quantities)
    priors = output.prior_terms(program, evaluation.generated)
    with_priors = [name for name in evaluation.parameters if name in priors]
    parameters = evaluation.parameters.join(evaluation.restored)
    groups = {
        "posterior": by_series(program, parameters).merge(quantities),
        "fitted": evaluation.expected.astype("float32"),
        "posterior_predictive": xr.Dataset(),  # which is drawn later
        "log_likelihood": evaluation.log_likelihood,
        "log_prior": by_series(program, priors[with_priors]),
        "sample_stats": xr.Dataset({"objective": ("point", evaluation.objective.to_numpy())}),
    }
    return _Batch(groups, {series.name: effective_fit(evaluation, series) for series in program.series})


def _with_replicates(program: Program, batch: _Batch, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    replicates = {series.name: replicate(series, *batch.fits[series.name], rng) for series in program.series}
    predicted = batch.groups["fitted"].copy(data=replicates)
    return batch.groups | {"posterior_predictive": predicted.astype("float32")}


def _join(batches: Iterable[Mapping[str, xr.Dataset]], shape: Sequence[int]) -> dict[str, xr.Dataset]:
    """Fill each group from successive batches, whose points become chains and draws of this `shape`."""
    groups: dict[str, xr.Dataset] = {}
    for number, batch in enumerate(batches):
        rows = slice(number * BATCH_SIZE, (number + 1) * BATCH_SIZE)
        for group, dataset in batch.items():
            if group not in groups:
                groups[group] = _allocate(dataset, shape)
            for name in dataset.data_vars:
                values = dataset.variables[name].data
                by_draw = groups[group].variables[name].data.reshape(np.prod(shape), *values.shape[1:])
                by_draw[rows] = values
    return groups


def by_series(program: Program, columns: pd.DataFrame) -> xr.Dataset:
    """Gather the columns that are elements of one series, such as its year classes, into one variable."""
    table = program.model.parameters
    variables = {}
    for series, members in table.series.items():
        names = [name for name in members if name in columns]
        if not names:
            continue
        if table[names[0]].label is None:
            variables[series] = xr.DataArray(columns[series].to_numpy(), dims="point")
        else:
            labels = {element_dim(series): [table[name].label for name in names]}
            variables[series] = xr.DataArray(columns[names].to_numpy(), labels, ("point", *labels))
    return xr.Dataset(variables)


def _allocate(like: xr.Dataset, shape: Sequence[int]) -> xr.Dataset:
    """Return an unfilled dataset like the one given, with chains and draws in place of its points."""
    variables = {}
    for name, values in like.data_vars.items():
        dims = ("chain", "draw", *values.dims[1:])
        variables[name] = (dims, np.empty((*shape, *values.shape[1:]), values.dtype))
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1]), **like.coords}
    return xr.Dataset(variables, coords)
