"""Builds Stan's data for the priors."""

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


class PriorGroupRecord(NamedTuple):
    type: int
    first: int
    last: int
    autocorrelation: float


def parameters_with_priors(model: Assessment) -> list[Row]:
    """Return them in the order of Stan's terms, which puts priors of one type together."""
    unfitted = unfitted_catchabilities(model)
    parameters = []
    for parameter in model.parameters.values():
        if parameter.name in unfitted:
            parameters.append(replace(parameter, prior=Prior(type="uniform")))
        elif parameter.prior:
            parameters.append(parameter)
    return sorted(parameters, key=_group_of)


def prior_data(context: Context, parameters: list[Row]) -> dict[str, Any]:
    groups = Records(PriorGroupRecord, "prior_group")
    last = 0
    for (kind, _, autocorrelation), members in groupby(parameters, _group_of):
        first = last + 1
        last += len(list(members))
        groups.append(PriorGroupRecord(kind, first, last, autocorrelation))
    own_terms = context.effects.prior_index | context.transformations.prior_index
    return {
        **groups.data(),
        "n_priors": len(parameters),
        "prior_parameter_index": [own_terms.get(x.name) or context.values.index(x.name) for x in parameters],
        **prior_settings([parameter.prior for parameter in parameters]),
    }


def prior_settings(priors: list[Any]) -> dict[str, list[float]]:
    """Return the vectors that Stan's `prior_terms` takes."""
    return {
        "prior_centre": [prior.mean or 0 for prior in priors],
        "prior_spread": [_spread(prior) for prior in priors],
        "prior_low": [prior.range[0] if prior.range else prior.degrees_of_freedom or 0 for prior in priors],
        "prior_high": [prior.range[1] if prior.range else 0 for prior in priors],
    }


def _spread(prior: Any) -> float:
    if prior.type == "normal" and prior.cv:
        return prior.cv * abs(prior.mean)
    return prior.sd or prior.cv or prior.scale or 0


def _group_of(parameter: Row) -> tuple[int, str, float]:
    """Priors of one type share a group, but an autoregressive series has its own."""
    assert parameter.prior
    kind = code(parameter.prior.type, "prior")
    if parameter.prior.autocorrelation is None:
        return kind, "", 0
    return kind, parameter.series, parameter.prior.autocorrelation
