"""The tables of an assessment's report."""

import json
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from yearclass.diagnostics.comparing.comparison import MAX_SERIES_LENGTH
from yearclass.display import number
from yearclass.inference.evaluate import evaluate
from yearclass.inference.posterior import QUANTILES, Posterior
from yearclass.inference.results.headline import headline
from yearclass.model import Assessment
from yearclass.plots.draws import fit_draws, quantity, split_by
from yearclass.plots.style import quantiles_of
from yearclass.program.translate import Report

LEVELS = (0.1, 0.2, 0.4, 0.5)  # of B0: the limits and targets in common use
INTERVAL = {"Median": 0.5, "2.5%": 0.025, "97.5%": 0.975}


def key_results(posterior: Posterior) -> pd.DataFrame:
    year = posterior.model.years[1]
    columns = {}
    for stock, draws in _by_stock(posterior).items():
        prefix = f"{stock}: " if stock else ""
        columns[f"{prefix}Unfished spawning biomass, B0 (t)"] = draws["B0"]
        columns[f"{prefix}Spawning biomass in {year} (t)"] = draws["B_current"]
        columns[f"{prefix}Status in {year} (% of B0)"] = 100 * draws["status"]
    return _intervals(pd.DataFrame(columns)).rename_axis("Quantity")


def status_probabilities(posterior: Posterior) -> pd.DataFrame:
    """Give the probability of being below each level. It is blank if any draw has no status."""
    rows = {}
    for stock, draws in _by_stock(posterior).items():
        status = draws["status"]
        probabilities = pd.Series({f"Below {level:.0%} of B0": (status < level).mean() for level in LEVELS})
        if status.isna().any():
            probabilities[:] = np.nan
        rows[stock or "Whole stock"] = probabilities
    return pd.DataFrame(rows).T.rename_axis("Stock")


def by_year(posterior: Posterior, name: str) -> pd.DataFrame:
    """Give quantiles of a yearly quantity; "status" is each year's SSB over B0, at every draw."""
    if name == "status":
        draws = quantity(posterior, "SSB") / quantity(posterior, "B0")
    else:
        draws = quantity(posterior, name)
    group = str(draws.dims[-1]) if draws.ndim > 2 else ""
    columns = {}
    for label, member in split_by(draws, group):
        quantiles = quantiles_of(member, list(QUANTILES.values()))
        for heading, values in zip(QUANTILES, quantiles, strict=True):
            columns[f"{label} {heading}".strip()] = values
    return pd.DataFrame(columns, draws[draws.dims[1]].to_index())


def vulnerabilities(posterior: Posterior) -> pd.DataFrame:
    draws = pd.DataFrame(quantity(posterior, "vulnerability").to_pandas())
    return _intervals(draws).rename_axis("Simplex and member")


def coverage(posterior: Posterior) -> pd.DataFrame:
    """Say what each series holds and, if it is fitted, how much of it lies within the model's predictions."""
    rows = {}
    for name in posterior.model.observations:
        series, _, predicted = fit_draws(posterior, name)
        low, high = quantiles_of(predicted, [0.025, 0.975])
        observed = series.observed.astype(predicted.dtype)  # so that a count on the interval's end is inside
        is_observed = (series.error > 0) & np.isfinite(observed)
        inside = ((low <= observed) & (observed <= high))[is_observed]
        rows[name] = {
            "Kind": posterior.model.series_key(name)[0].replace("_", "-"),
            "Likelihood": series.likelihood if series.is_fitted else "not fitted",
            "Span": f"{min(series.years)}–{max(series.years)}",
            "Years": len(series.years),
            "Values": inside.size,
            "Inside (%)": round(100 * inside.mean()) if inside.size and series.is_fitted else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Series")


def estimates(posterior: Posterior) -> pd.DataFrame:
    """Give the summary. Independent draws have no mixing to report."""
    table = posterior.summary()
    if posterior.convergence.pareto_k is not None:
        return table.drop(columns=posterior.convergence.table.columns)
    return table.round({"ess_bulk": 0, "ess_tail": 0})


def without_long_series(table: pd.DataFrame, model: Assessment) -> pd.DataFrame:
    """Leave out the rows of each long series of parameters, such as the year classes."""
    series = model.parameters.series.values()
    left_out = [name for names in series if len(names) > MAX_SERIES_LENGTH for name in names]
    return table.drop(left_out, errors="ignore")


def objective(posterior: Posterior) -> pd.DataFrame:
    if "map_components" in posterior.datatree.attrs:  # those of an edited program
        components = pd.Series(json.loads(posterior.datatree.attrs["map_components"]))
    else:
        report = Report(at_age=False)  # as for the residuals, so that one program serves both
        components = evaluate(posterior.model, posterior.mode, "embedded", report).components.iloc[0]
    total = pd.Series({"Total": components.sum(skipna=False)})
    return pd.concat([components, total]).rename_axis("Component").to_frame("Value")


def provenance(posterior: Posterior) -> pd.DataFrame:
    made: Any = posterior.datatree.attrs
    sizes = posterior.quantities.sizes
    convergence = posterior.convergence
    if convergence.pareto_k is None:
        method = f"NUTS: {sizes['chain']} chains of {sizes['draw']:,} draws"
        if made.get("adaptation") == "stan":
            method += ", after Stan's own warm-up, with none discarded"
        method += f"; lowest E-BFMI {number(convergence.bfmi, 2)}"
    else:
        method = f"Normal approximation at the mode: {sizes['chain'] * sizes['draw']:,} draws"
    rows = {
        "Method": method,
        "Seed": str(made["seed"]),
        "Engine": f"{made['engine']} {made['engine_version']}",
        "Numerics": posterior.model.numerics,
        "Sampled by": f"yearclass {made['yearclass_version']}",
        "Reported by": ", ".join(
            f"{name} {version(name)}" for name in ("yearclass", "arviz-stats", "matplotlib")
        ),
    }
    return pd.Series(rows).rename_axis("Item").to_frame("Detail")


def _intervals(draws: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each column of draws, with its median and 95% interval."""
    quantiles = np.quantile(draws, list(INTERVAL.values()), axis=0)
    return pd.DataFrame(quantiles.T, draws.columns, list(INTERVAL))


def _by_stock(posterior: Posterior) -> dict[str, pd.DataFrame]:
    """Give the headline quantities of each stock and, if there are several, of all together."""
    quantities = posterior.quantities
    stocks = posterior.model.partition.stock
    if not stocks:
        return {"": headline(quantities)}
    tables = {stock: headline(quantities.sel(stock=stock, drop=True)) for stock in stocks}
    if len(stocks) > 1:
        tables["All stocks"] = headline(quantities)
    return tables
