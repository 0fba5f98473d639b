"""Stage 3: our posterior against CASAL's chains."""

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
    """`draws` and `biomass` are keyed by "casal" and "yearclass"."""

    posterior: Posterior
    draws: dict[str, pd.DataFrame]
    biomass: dict[str, xr.DataArray]


def check_comparable(posterior: Posterior, model: Assessment, chains: CasalChains) -> None:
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
    model, draws, biomass = posterior.model, {}, {}
    for source, points in {"casal": chains.draws, "yearclass": posterior.parameters}.items():
        draws[source], biomass[source] = _quantities(model, points)
    pooled = pd.concat(draws.values())
    names = [name for name in draws["yearclass"] if name not in chains.held and pooled[name].nunique() > 1]
    counts = {"casal": chains.count, "yearclass": posterior.quantities.sizes["chain"]}
    found = distances(*(draws[x][names].to_numpy().reshape(n, -1, len(names)) for x, n in counts.items()))
    columns = {
        f"{source}_{label}": draws[source][names].quantile(level)
        for label, level in QUANTILES.items()
        for source in draws
    }
    columns |= {"casal_ess": found.ess[0], "yearclass_ess": found.ess[1], "z": found.z, "limit": found.limit}
    table = pd.DataFrame(columns | {"detectable": found.detectable, "agrees": np.abs(found.z) <= found.limit})
    passed, finding = _judge(table.rename_axis("name"), program_of(model))
    if not posterior.converged:
        finding += " Our chains did not pass their own checks, so treat this with caution."
    return Posteriors(passed, finding, table.rename_axis("name"), posterior, draws, biomass)


def _quantities(model: Assessment, points: pd.DataFrame) -> tuple[pd.DataFrame, xr.DataArray]:
    """The objective is among them because it feels a small error that is spread over many parameters."""
    evaluation = evaluate(model, points, "embedded", Report(fits=False, at_age=False))
    biomass = evaluation.quantities["SSB"]
    biomass = biomass.sum("stock") if "stock" in biomass.dims else biomass
    parts = [headline(evaluation.quantities), evaluation.objective, evaluation.parameters]
    return pd.concat(parts, axis=1), biomass


def _judge(table: pd.DataFrame, program: str) -> tuple[bool, str]:
    differing = table[~table["agrees"]]
    if not differing.empty:
        first, others = differing.iloc[0], list(differing.index[1:])
        gap = f"a gap of {abs(first['z']):.1f} standard errors where the limit is {first['limit']:.1f}"
        return False, f"{_both(first, program)}, {gap}." + (
            f" Also different: {format_names(others)}." if others else ""
        )
    leading = table.loc[[name for name in ("B0", "status", "objective") if name in table.index][:2]]
    weakest = leading.loc[leading["detectable"].idxmax()]
    shift = f"a shift of {weakest['detectable']:.2g} standard deviations in {weakest.name}"
    if weakest["detectable"] > LARGEST_UNDETECTED_SHIFT:
        sizes = f"{weakest['casal_ess']:.0f} in {program} and {weakest['yearclass_ess']:.0f} here"
        return False, f"inconclusive. With effective sizes of {sizes}, even {shift} could be missed."
    agreement = f"all {len(table)} quantities agree within Monte Carlo error"
    return True, f"{agreement}, which could hide at most about {shift}. {_both(leading.iloc[0], program)}."


def _both(row: pd.Series, program: str) -> str:
    ours, casal = (
        "{1} ({0} to {2})".format(*(number(row[f"{source}_{label}"]) for label in QUANTILES))
        for source in ("yearclass", "casal")
    )
    return f"{row.name} is {ours} here and {casal} in {program}"
