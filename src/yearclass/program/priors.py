"""The rows that have priors."""

from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from yearclass.model import Assessment
from yearclass.model.parameter import Prior
from yearclass.model.parameter_table import Row
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.observations import unfitted_catchabilities
from yearclass.program.records import Records


class PriorRecord(NamedTuple):
    type: int
    first: int
    last: int
    autocorrelation: float


def rows_with_priors(model: Assessment) -> list[Row]:
    """In the order of Stan's terms, which puts priors of one type together."""
    unfitted = unfitted_catchabilities(model)
    rows = [row for row in model.parameters.values() if row.prior]
    flat = Prior(type="uniform")
    return sorted((replace(row, prior=flat) if row.name in unfitted else row for row in rows), key=_stretch)


def prior_data(context: Context, rows: list[Row]) -> dict[str, Any]:
    records, last = Records(PriorRecord, "prior"), 0
    for (kind, _, autocorrelation), stretch in groupby(rows, _stretch):
        first, last = last + 1, last + len(list(stretch))
        records.append(PriorRecord(kind, first, last, autocorrelation))
    terms = context.effects.prior_term | context.transformations.prior_term
    return {
        **records.data(),
        "n_with_prior": len(rows),
        "with_prior_row": [terms.get(row.name) or context.values.row(row.name) for row in rows],
        **prior_settings([row.prior for row in rows]),
    }


def prior_settings(priors: list[Any]) -> dict[str, list[float]]:
    """The vectors that Stan's `prior_terms` takes."""
    return {
        "prior_centre": [prior.mean or 0 for prior in priors],
        "prior_spread": [
            prior.cv * abs(prior.mean)
            if prior.type == "normal" and prior.cv
            else prior.sd or prior.cv or prior.scale or 0
            for prior in priors
        ],
        "prior_low": [prior.range[0] if prior.range else prior.degrees_of_freedom or 0 for prior in priors],
        "prior_high": [prior.range[1] if prior.range else 0 for prior in priors],
    }


def _stretch(row: Row) -> tuple[int, str, float]:
    assert row.prior
    autocorrelation = row.prior.autocorrelation
    return code(row.prior.type, "prior"), "" if autocorrelation is None else row.series, autocorrelation or 0
