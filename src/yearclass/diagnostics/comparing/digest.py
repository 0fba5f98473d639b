"""What a comparison keeps of one fit or posterior. It is small, so any number can be compared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.diagnostics.comparing.cross_validation import pointwise_loo
from yearclass.inference.mode import LAPLACE_COMPONENT, Z_95, Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.headline import headline
from yearclass.model import Assessment

COLUMNS = ["estimate", "sd", "lower", "upper"]


@dataclass(frozen=True)
class Digest:
    """The tables of one run. Each has an estimate, a standard deviation and a 95% interval in each row."""

    model: Assessment
    method: str  # map, nuts or laplace
    converged: bool
    verdict: str
    stock: pd.DataFrame  # B0, status and the other leading quantities
    parameters: pd.DataFrame  # every parameter, and whether it was estimated
    trajectories: pd.DataFrame  # by quantity and year
    components: pd.DataFrame | None = None  # of a fit's objective, in one row
    loo: pd.DataFrame | None = None  # of draws by NUTS, by series and year
    marginal_nll: float | None = None  # of a fit that has an AIC
    fixed_effects: int | None = None

    @property
    def is_marginal(self) -> bool:
        """Whether this is a fit with its random effects integrated out."""
        return self.components is not None and LAPLACE_COMPONENT in self.components

    def plain(self) -> dict[str, Any]:
        """Return everything but the model, in a form that JSON can hold."""
        parts = {}
        for name, value in vars(self).items():
            if name != "model":
                parts[name] = value.to_dict("tight") if isinstance(value, pd.DataFrame) else value
        return parts

    @classmethod
    def from_plain(cls, model: Assessment, plain: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {}
        for name, value in plain.items():
            parts[name] = pd.DataFrame.from_dict(value, "tight") if isinstance(value, dict) else value
        return cls(model, **parts)


def digest(result: Mode | Posterior) -> Digest:
    return _digest_fit(result) if isinstance(result, Mode) else _digest_posterior(result)


def _digest_posterior(posterior: Posterior) -> Digest:
    method = str(posterior.datatree.attrs["method"])
    sampled = _summarise_draws(posterior.parameters.drop(columns=list(posterior.held)))
    return Digest(
        model=posterior.model,
        method=method,
        converged=posterior.converged,
        verdict=posterior.verdict,
        stock=_summarise_draws(_leading_quantities(posterior.quantities)),
        parameters=_add_fixed_parameters(posterior.model, sampled, posterior.held),
        trajectories=_summarise_draws(_trajectories(posterior.quantities)),
        loo=pointwise_loo(posterior) if method == "nuts" else None,
    )


def _digest_fit(mode: Mode) -> Digest:
    estimated = mode.summary().loc[mode.parameters.index, ["estimate", "se"]].rename(columns={"se": "sd"})
    return Digest(
        model=mode.model,
        method="map",
        converged=mode.converged,
        verdict=mode.verdict,
        stock=_summarise_by_delta_method(mode, _leading_quantities),
        parameters=_add_fixed_parameters(mode.model, estimated.reindex(columns=COLUMNS), {}),
        trajectories=_summarise_by_delta_method(mode, _trajectories),
        components=mode.components.to_frame().T.reset_index(drop=True),
        marginal_nll=mode.marginal_nll,
        fixed_effects=mode.fixed_effects,
    )


def _leading_quantities(quantities: xr.Dataset) -> pd.DataFrame:
    """Tabulate, by draw, the headline and each fishery's vulnerable biomass in the first and last years."""
    columns = {}
    if "vulnerable_biomass" in quantities:
        for fishery in quantities.fishery.to_numpy():
            biomass = quantities["vulnerable_biomass"].sel(fishery=fishery)
            columns[f"VB_first[{fishery}]"] = biomass.isel(year=0).to_numpy().ravel()
            columns[f"VB_current[{fishery}]"] = biomass.isel(year=-1).to_numpy().ravel()
    return headline(quantities).assign(**columns)


def _trajectories(quantities: xr.Dataset) -> pd.DataFrame:
    """Tabulate all stocks together, with a row per draw and a column per quantity and year."""
    total = quantities[["B0", "SSB", "recruitment"]]
    if "stock" in total.dims:
        total = total.sum("stock", skipna=False)
    series = {"SSB": total.SSB, "status": total.SSB / total.B0, "recruitment": total.recruitment}
    years = total.year.to_numpy()
    frames = {
        name: pd.DataFrame(values.transpose(..., "year").to_numpy().reshape(-1, len(years)), columns=years)
        for name, values in series.items()
    }
    return pd.concat(frames, axis=1, names=["quantity", "year"])


def _summarise_draws(draws: pd.DataFrame) -> pd.DataFrame:
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    return pd.DataFrame(np.transpose([median, draws.std(skipna=False), lower, upper]), draws.columns, COLUMNS)


def _summarise_by_delta_method(mode: Mode, derive: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
    """Summarise positive quantities at the mode, with intervals that are symmetric on the log scale."""
    estimate = derive(mode.evaluation.quantities).iloc[0]
    sd = mode.standard_errors_of(derive)
    with np.errstate(over="ignore"):
        factor = np.exp(Z_95 * sd / estimate)
    return pd.concat([estimate, sd, estimate / factor, estimate * factor], axis=1, keys=COLUMNS)


def _add_fixed_parameters(model: Assessment, estimated: pd.DataFrame, held: dict[str, float]) -> pd.DataFrame:
    """Give every parameter of the model a row. One that is tied repeats the row that it follows."""
    table = model.parameters
    leaders = [row.same_as or name for name, row in table.items()]
    rows = estimated.reindex(leaders)
    is_estimated = rows.index.isin(estimated.index)
    values = [held.get(name, table[name].value) for name in leaders]
    rows["estimate"] = np.where(is_estimated, rows["estimate"], values)
    return rows.assign(estimated=is_estimated | rows.index.isin(list(held))).set_axis(list(table))
