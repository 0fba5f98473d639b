"""What a comparison keeps of one fit or posterior. It is small, so any number can be compared."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.diagnostics.comparing.cross_validation import pointwise_loo
from yearclass.inference.mode import Z_95, Mode
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.headline import headline
from yearclass.model import Assessment

COLUMNS = ["estimate", "sd", "lower", "upper"]


@dataclass(frozen=True)
class Digest:
    model: Assessment
    method: str  # map, nuts or laplace
    converged: bool
    verdict: str
    stock: pd.DataFrame  # COLUMNS of B0, status and the other leading quantities
    parameters: pd.DataFrame  # COLUMNS of every parameter, and whether it was estimated
    trajectories: pd.DataFrame  # COLUMNS by quantity and year
    components: pd.DataFrame | None = None  # of a fit's objective, in one row
    loo: pd.DataFrame | None = None  # of draws by NUTS, by series and year

    def plain(self) -> dict[str, Any]:
        """All but the model, as JSON can hold it."""
        parts = {name: value for name, value in vars(self).items() if name != "model"}
        return {name: x.to_dict("tight") if isinstance(x, pd.DataFrame) else x for name, x in parts.items()}

    @classmethod
    def restored(cls, model: Assessment, plain: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {
            name: pd.DataFrame.from_dict(x, "tight") if isinstance(x, dict) else x
            for name, x in plain.items()
        }
        return cls(model, **parts)


def digest(result: Mode | Posterior) -> Digest:
    return _of_fit(result) if isinstance(result, Mode) else _of_posterior(result)


def _of_posterior(posterior: Posterior) -> Digest:
    method, quantities = str(posterior.datatree.attrs["method"]), posterior.quantities
    sampled = _over_draws(posterior.parameters.drop(columns=list(posterior.held)))
    return Digest(
        posterior.model,
        method,
        posterior.converged,
        posterior.verdict,
        _over_draws(_leading(quantities)),
        _with_fixed(posterior.model, sampled, posterior.held),
        _over_draws(_yearly(quantities)),
        loo=pointwise_loo(posterior) if method == "nuts" else None,
    )


def _of_fit(mode: Mode) -> Digest:
    parameters = mode.summary().loc[mode.parameters.index].rename(columns={"se": "sd"})[["estimate", "sd"]]
    stock, trajectories = (_by_delta_method(mode, each) for each in (_leading, _yearly))
    return Digest(
        mode.model,
        "map",
        mode.converged,
        mode.verdict,
        stock,
        _with_fixed(mode.model, parameters.reindex(columns=COLUMNS), {}),
        trajectories,
        components=mode.components.to_frame().T.reset_index(drop=True),
    )


def _leading(quantities: xr.Dataset) -> pd.DataFrame:
    """The headline, and each fishery's vulnerable biomass in the first and last years; a row per draw."""
    columns = {}
    if "vulnerable_biomass" in quantities:
        for fishery in quantities.fishery.to_numpy():
            own = quantities["vulnerable_biomass"].sel(fishery=fishery)
            columns[f"VB_first[{fishery}]"] = own.isel(year=0).to_numpy().ravel()
            columns[f"VB_current[{fishery}]"] = own.isel(year=-1).to_numpy().ravel()
    return headline(quantities).assign(**columns)


def _yearly(quantities: xr.Dataset) -> pd.DataFrame:
    """Of all stocks together, with a row per draw and a column per quantity and year."""
    total = quantities[["B0", "SSB", "recruitment"]]
    total = total.sum("stock", skipna=False) if "stock" in total.dims else total
    series = {"SSB": total.SSB, "status": total.SSB / total.B0, "recruitment": total.recruitment}
    years = total.year.to_numpy()
    frames = {
        name: pd.DataFrame(values.transpose(..., "year").to_numpy().reshape(-1, len(years)), columns=years)
        for name, values in series.items()
    }
    return pd.concat(frames, axis=1, names=["quantity", "year"])


def _over_draws(draws: pd.DataFrame) -> pd.DataFrame:
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    return pd.DataFrame(np.transpose([median, draws.std(skipna=False), lower, upper]), draws.columns, COLUMNS)


def _by_delta_method(mode: Mode, derive: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
    """Positive quantities at the mode, with intervals that are symmetric on the log scale."""
    estimate, sd = derive(mode.evaluation.quantities).iloc[0], mode.standard_errors_of(derive)
    with np.errstate(over="ignore"):
        factor = np.exp(Z_95 * sd / estimate)
    return pd.concat([estimate, sd, estimate / factor, estimate * factor], axis=1, keys=COLUMNS)


def _with_fixed(model: Assessment, estimated: pd.DataFrame, held: dict[str, float]) -> pd.DataFrame:
    """A row for every parameter of the model. One that is tied repeats the row that it follows."""
    table = model.parameters
    leaders = [row.same_as or name for name, row in table.items()]
    rows = estimated.reindex(leaders)
    is_estimated = rows.index.isin(estimated.index)
    values = [held.get(name, table[name].value) for name in leaders]
    rows["estimate"] = np.where(is_estimated, rows["estimate"], values)
    return rows.assign(estimated=is_estimated | rows.index.isin(list(held))).set_axis(list(table))
