"""Stage 3 compares our posterior with CASAL's chains."""

from dataclasses import dataclass
from math import isclose

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.display import number
from yearclass.errors import InputError
from yearclass.inference.evaluate import evaluate
from yearclass.inference.posterior import QUANTILES, Posterior
from yearclass.inference.results.headline import headline
from yearclass.model import Assessment
from yearclass.model.changes import differences, fingerprint
from yearclass.program.translate import Report
from yearclass.validation.casal_results import SAME_VALUE, CasalChains
from yearclass.validation.distances import distances
from yearclass.validation.stage import Stage, format_names, program_of

LARGEST_UNDETECTED_SHIFT = 0.5  # in B0 or status, in posterior standard deviations


@dataclass(frozen=True)
class Posteriors(Stage):
    """The outcome of stage 3. `draws` and `biomass` are keyed by "casal" and "yearclass"."""

    posterior: Posterior
    draws: dict[str, pd.DataFrame]
    biomass: dict[str, xr.DataArray]


def check_comparable(posterior: Posterior, model: Assessment, chains: CasalChains) -> None:
    """Refuse a saved posterior that is of another model, or that held a parameter at another value."""
    if fingerprint(posterior.model) != fingerprint(model):
        changes = format_names(differences(posterior.model, model))
        raise InputError(f"was sampled from another model: {changes}", ("posterior",))
    for name, value in chains.held.items():
        if not isclose(posterior.held[name], value, rel_tol=SAME_VALUE):
            raise InputError(
                f"holds {name} at {posterior.held[name]:.6g} and the other chains hold it at {value:.6g}; "
                "sample again, starting from one of those chains' files",
                ("posterior",),
            )


def compare_posteriors(chains: CasalChains, posterior: Posterior) -> Posteriors:
    """Compare each headline quantity and sampled parameter between the two sets of draws."""
    model = posterior.model
    draws = {}
    biomass = {}
    for source, points in {"casal": chains.draws, "yearclass": posterior.parameters}.items():
        draws[source], biomass[source] = _quantities(model, points)
    pooled = pd.concat(draws.values())
    names = [name for name in draws["yearclass"] if name not in chains.held and pooled[name].nunique() > 1]
    theirs = draws["casal"][names].to_numpy().reshape(chains.count, -1, len(names))
    ours = draws["yearclass"][names].to_numpy().reshape(posterior.quantities.sizes["chain"], -1, len(names))
    gaps = distances(theirs, ours)

    table = pd.DataFrame(index=pd.Index(names, name="name"))
    for label, level in QUANTILES.items():
        for source in draws:
            table[f"{source}_{label}"] = draws[source][names].quantile(level)
    table = table.assign(
        casal_ess=gaps.ess[0],
        yearclass_ess=gaps.ess[1],
        z=gaps.z,
        limit=gaps.limit,
        detectable=gaps.detectable,
        agrees=np.abs(gaps.z) <= gaps.limit,
    )
    passed, finding = _judge(table, program_of(model))
    if not posterior.converged:
        finding += " Our chains did not pass their own checks, so treat this with caution."
    return Posteriors(passed, finding, table, posterior, draws, biomass)


def _quantities(model: Assessment, points: pd.DataFrame) -> tuple[pd.DataFrame, xr.DataArray]:
    """Return the quantities to compare at each draw, and the total SSB by year.

    The objective is among them because it shows a small error that is spread over many parameters.
    """
    evaluation = evaluate(model, points, "embedded", Report(fits=False, at_age=False))
    biomass = evaluation.quantities["SSB"]
    biomass = biomass.sum("stock") if "stock" in biomass.dims else biomass
    parts = [headline(evaluation.quantities), evaluation.objective, evaluation.parameters]
    return pd.concat(parts, axis=1), biomass


def _judge(table: pd.DataFrame, program: str) -> tuple[bool, str]:
    """Return whether the stage passes and why. Chains too short to show a difference do not pass."""
    differing = table[~table["agrees"]]
    if not differing.empty:
        first = differing.iloc[0]
        gap = f"a gap of {abs(first['z']):.1f} standard errors where the limit is {first['limit']:.1f}"
        finding = f"{_describe_intervals(first, program)}, {gap}."
        if len(differing) > 1:
            finding += f" Also different: {format_names(list(differing.index[1:]))}."
        return False, finding
    leading = table.loc[[name for name in ("B0", "status", "objective") if name in table.index][:2]]
    weakest = leading.loc[leading["detectable"].idxmax()]
    shift = f"a shift of {weakest['detectable']:.2g} standard deviations in {weakest.name}"
    if weakest["detectable"] > LARGEST_UNDETECTED_SHIFT:
        sizes = f"{weakest['casal_ess']:.0f} in {program} and {weakest['yearclass_ess']:.0f} here"
        return False, f"inconclusive. With effective sizes of {sizes}, even {shift} could be missed."
    agreement = f"all {len(table)} quantities agree within Monte Carlo error"
    intervals = _describe_intervals(leading.iloc[0], program)
    return True, f"{agreement}, which could hide at most about {shift}. {intervals}."


def _describe_intervals(row: pd.Series, program: str) -> str:
    intervals = {}
    for source in ("yearclass", "casal"):
        lower, median, upper = (number(row[f"{source}_{label}"]) for label in QUANTILES)
        intervals[source] = f"{median} ({lower} to {upper})"
    return f"{row.name} is {intervals['yearclass']} here and {intervals['casal']} in {program}"
