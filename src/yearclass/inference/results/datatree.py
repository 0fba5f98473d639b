"""Evaluates a model at its posterior draws, and arranges everything as ArviZ expects."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.inference.evaluate import Evaluation, evaluate_program
from yearclass.inference.results.importance import break_ties, varies
from yearclass.inference.results.replicates import effective_fit, replicate
from yearclass.model import Assessment
from yearclass.program import output
from yearclass.program.series import Series
from yearclass.program.translate import Program, reporting_program

ALL_SERIES = "all_series"
BATCH_SIZE = 250  # draws are evaluated this many at a time, to bound memory
SINGLE_PRECISION = ("numbers_at_age", "selectivity", "length_at_age", "weight_at_age")


def build_datatree(
    model: Assessment, draws: pd.DataFrame, held: Mapping[str, float], stats: Mapping[str, Any], seed: int
) -> xr.DataTree:
    """Return ArviZ's groups for some draws. `seed` is that of the posterior predictive draws.

    `draws` has a column for each sampled parameter and a row for each draw, chain after chain. Each of the
    sampler's `stats` is shaped (chain, draw).
    """
    rng = np.random.default_rng(seed)
    program = reporting_program(model, list(draws.columns), held)
    # The embedded engine gives CmdStan's numbers without passing them through text.
    batches = (
        _groups(evaluate_program(program, draws[first : first + BATCH_SIZE], "embedded"), rng)
        for first in range(0, len(draws), BATCH_SIZE)
    )
    return gather_datatree(model, batches, stats)


def gather_datatree(
    model: Assessment, batches: Iterable[Mapping[str, xr.Dataset]], stats: Mapping[str, Any]
) -> xr.DataTree:
    """Join the groups of successive batches of draws, and add the sampler's `stats` and the observed data."""
    shape = np.shape(stats["lp"])
    groups: dict[str, xr.Dataset] = {}
    for number, batch in enumerate(batches):
        rows = slice(number * BATCH_SIZE, (number + 1) * BATCH_SIZE)
        for group, dataset in batch.items():
            if group not in groups:
                groups[group] = _allocate(dataset, shape)
            for name, values in dataset.data_vars.items():
                by_draw = groups[group][name].data.reshape(np.prod(shape), *values.shape[1:])
                by_draw[rows] = values.data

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


def _groups(evaluation: Evaluation, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    """Arrange one batch of draws by group. Each variable's first dimension is `point`."""
    program = evaluation.program
    quantities = in_single_precision(evaluation.quantities)

    predicted = xr.Dataset()
    for series in program.series:
        values = replicate(series, *effective_fit(evaluation, series), rng)
        predicted[series.name] = evaluation.expected[series.name].copy(data=values)

    priors = output.prior_terms(program, evaluation.generated)
    with_priors = [name for name in evaluation.parameters if name in priors]
    parameters = evaluation.parameters.join(evaluation.restored)
    return {
        "posterior": by_series(program, parameters).merge(quantities),
        "fitted": evaluation.expected.astype("float32"),
        "posterior_predictive": predicted.astype("float32"),
        "log_likelihood": evaluation.log_likelihood,
        "log_prior": by_series(program, priors[with_priors]),
        "sample_stats": xr.Dataset({"objective": ("point", evaluation.objective.to_numpy())}),
    }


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
