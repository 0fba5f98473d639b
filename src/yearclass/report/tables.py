"""The tables of an assessment's report."""

from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from yearclass.display import number
from yearclass.inference.evaluate import evaluate
from yearclass.inference.posterior import QUANTILES, Posterior
from yearclass.inference.results.headline import headline
from yearclass.plots.draws import each, fit_to, quantity
from yearclass.program.translate import Report

LEVELS = (0.1, 0.2, 0.4, 0.5)  # of B0: the limits and targets in common use
INTERVAL = {"Median": 0.5, "2.5%": 0.025, "97.5%": 0.975}


def key_results(posterior: Posterior) -> pd.DataFrame:
    year = posterior.model.years[1]
    rows: dict[str, pd.Series] = {}
    for stock, draws in _by_stock(posterior).items():
        named = {
            "Unfished spawning biomass, B0 (t)": draws["B0"],
            f"Spawning biomass in {year} (t)": draws["B_current"],
            f"Status in {year} (% of B0)": 100 * draws["status"],
        }
        rows |= {f"{stock}: {name}" if stock else name: values for name, values in named.items()}
    table = pd.DataFrame(rows).apply(np.quantile, q=list(INTERVAL.values())).set_axis(list(INTERVAL))
    return table.T.rename_axis("Quantity")


def status_probabilities(posterior: Posterior) -> pd.DataFrame:
    rows = {
        stock or "Whole stock": {
            f"Below {level:.0%} of B0": (draws["status"] < level)
            .where(draws["status"].notna())
            .astype(float)
            .mean(skipna=False)
            for level in LEVELS
        }
        for stock, draws in _by_stock(posterior).items()
    }
    return pd.DataFrame(rows).T.rename_axis("Stock")


def by_year(posterior: Posterior, name: str) -> pd.DataFrame:
    """Quantiles of a yearly quantity; "status" is each year's SSB over B0, at every draw."""
    draws = quantity(posterior, "SSB" if name == "status" else name)
    if name == "status":
        draws = draws / quantity(posterior, "B0")
    columns = {
        f"{label} {heading}".strip(): np.quantile(own, probability, axis=0)
        for label, own in each(draws, str(draws.dims[-1]) if draws.ndim > 2 else "")
        for heading, probability in QUANTILES.items()
    }
    return pd.DataFrame(columns, draws[draws.dims[1]].to_index())


def vulnerabilities(posterior: Posterior) -> pd.DataFrame:
    table = quantity(posterior, "vulnerability").to_pandas().quantile(list(INTERVAL.values()))
    return pd.DataFrame(table).set_axis(list(INTERVAL)).T.rename_axis("Simplex and member")


def coverage(posterior: Posterior) -> pd.DataFrame:
    """What each series holds, and how much of it lies within the model's predictions."""
    rows = {}
    for name in posterior.model.observations:
        series, _, predicted = fit_to(posterior, name)
        low, high = np.quantile(predicted, [0.025, 0.975], axis=0)
        observed = series.observed.astype(predicted.dtype)  # so that a count on the interval's end is inside
        inside = ((low <= observed) & (observed <= high))[(series.error > 0) & np.isfinite(observed)]
        rows[name] = {
            "Kind": posterior.model.series_key(name)[0].replace("_", "-"),
            "Likelihood": series.likelihood,
            "Span": f"{min(series.years)}–{max(series.years)}",
            "Years": len(series.years),
            "Values": inside.size,
            "Inside (%)": round(100 * inside.mean()) if inside.size else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Series")


def estimates(posterior: Posterior) -> pd.DataFrame:
    """The summary. Independent draws have no mixing to report."""
    table = posterior.summary()
    if posterior.convergence.pareto_k is not None:
        return table.drop(columns=posterior.convergence.table.columns)
    return table.round({"ess_bulk": 0, "ess_tail": 0})


def objective(posterior: Posterior) -> pd.DataFrame:
    report = Report(fits=False, at_age=False)
    components = evaluate(posterior.model, posterior.mode, "embedded", report).components.iloc[0]
    total = pd.Series({"Total": components.sum(skipna=False)})
    return pd.concat([components, total]).rename_axis("Component").to_frame("Value")


def provenance(posterior: Posterior) -> pd.DataFrame:
    made: Any = posterior.datatree.attrs
    sizes, convergence = posterior.quantities.sizes, posterior.convergence
    if convergence.pareto_k is None:
        method = f"NUTS: {sizes['chain']} chains of {sizes['draw']:,} draws"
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


def _by_stock(posterior: Posterior) -> dict[str, pd.DataFrame]:
    """The headline quantities of each stock, and of all together."""
    quantities, stocks = posterior.quantities, posterior.model.partition.stock
    own = {stock: headline(quantities.sel(stock=stock, drop=True)) for stock in stocks}
    return own if len(stocks) == 1 else own | {"All stocks" if stocks else "": headline(quantities)}
