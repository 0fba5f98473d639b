"""Evaluates a model at its posterior draws, and arranges everything as ArviZ expects."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.inference.evaluate import Evaluation, evaluate_program
from yearclass.inference.results.replicates import replicate
from yearclass.model import Assessment
from yearclass.program import output
from yearclass.program.translate import Program, reporting_program

BATCH = 250  # draws evaluated at once, to bound memory
BULKY = ("numbers_at_age", "selectivity", "length_at_age", "weight_at_age")  # kept in single precision


def build_datatree(
    model: Assessment, draws: pd.DataFrame, held: Mapping[str, float], stats: Mapping[str, Any], seed: int
) -> xr.DataTree:
    """`draws` has a column for each sampled parameter, chain after chain; `stats` is (chain, draw)."""
    shape, rng = np.shape(stats["lp"]), np.random.default_rng(seed)
    program = reporting_program(model, list(draws.columns), held)
    groups: dict[str, xr.Dataset] = {}
    for first in range(0, len(draws), BATCH):
        batch = slice(first, first + BATCH)
        # The embedded engine gives CmdStan's numbers without passing them through text.
        for group, piece in _groups(evaluate_program(program, draws[batch], "embedded"), rng).items():
            if group not in groups:
                groups[group] = _room_for(piece, shape)
            for name, values in piece.data_vars.items():
                groups[group][name].data.reshape(len(draws), *values.shape[1:])[batch] = values.data
    groups["sample_stats"] = xr.Dataset(
        {name: (("chain", "draw"), x) for name, x in stats.items()}, _numbering(shape)
    )
    groups["observed_data"] = xr.Dataset(
        {each.name: xr.DataArray(each.observed, each.coords, each.dims) for each in program.series}
    )
    return xr.DataTree.from_dict({group: dataset for group, dataset in groups.items() if dataset.data_vars})


def element_dim(series: str) -> str:
    """The dimension along a series of parameters; its coordinates are years, ages or lengths."""
    return f"{series}_element"


def _groups(evaluation: Evaluation, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    program, quantities, expected = evaluation.program, evaluation.quantities, evaluation.expected
    predicted = {
        each.name: expected[each.name].copy(data=replicate(each, *evaluation.fit_to(each.name), rng))
        for each in program.series
    }
    priors = output.prior_terms(program, evaluation.generated)
    varying = [name for name in evaluation.parameters if name in priors]
    parameters = evaluation.parameters.join(evaluation.restored)
    compact = {name: quantities[name].astype("float32") for name in BULKY if name in quantities}
    return {
        "posterior": _by_series(program, parameters).merge(quantities.assign(compact)),
        "fitted": expected.astype("float32"),
        "posterior_predictive": xr.Dataset(predicted).astype("float32"),
        "log_likelihood": evaluation.log_likelihood,
        "log_prior": _by_series(program, priors[varying]),
    }


def _by_series(program: Program, columns: pd.DataFrame) -> xr.Dataset:
    table, variables = program.model.parameters, {}
    for series, members in table.series.items():
        names = [name for name in members if name in columns]
        if names and table[names[0]].label is None:
            variables[series] = xr.DataArray(columns[series].to_numpy(), dims="point")
        elif names:
            labels = {element_dim(series): [table[name].label for name in names]}
            variables[series] = xr.DataArray(columns[names].to_numpy(), labels, ("point", *labels))
    return xr.Dataset(variables)


def _numbering(shape: Sequence[int]) -> dict[str, Any]:
    return {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}


def _room_for(piece: xr.Dataset, shape: Sequence[int]) -> xr.Dataset:
    """An empty dataset like `piece`, with chains and draws in place of its points."""
    variables = {
        name: (("chain", "draw", *values.dims[1:]), np.empty((*shape, *values.shape[1:]), values.dtype))
        for name, values in piece.data_vars.items()
    }
    return xr.Dataset(variables, {**_numbering(shape), **piece.coords})
