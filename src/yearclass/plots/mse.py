"""Management strategy evaluations."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from yearclass.advice import StrategyEvaluation
from yearclass.errors import InputError, suggest
from yearclass.plots import style
from yearclass.plots.style import GUIDE, INK, Panels, figure_of, panels, styled

SINGLE_SIMULATIONS = 3
PAST_YEARS = 15
MARKERS = "os^Dv<>P"
TRADE_OFFS = {
    "final_status": "Median final SSB / B0",
    "risk_3": "Highest yearly risk",
    "above_target": "Share of years above target",
    "catch_variation": "Yearly change in catch",
}


@styled
def mse_trajectories(
    result: StrategyEvaluation,
    operating_model: str | None = None,
    procedures: list[str] | None = None,
    ax: Panels = None,
) -> Figure:
    """Plot the true status and the catch under each procedure, with a few single simulations."""
    quantities = _of_operating_model(result, operating_model)
    quantities = quantities.sel(year=slice(result.years[0] - PAST_YEARS, None))
    names = _procedures(result, procedures)
    axes = panels(2 * len(names), ax, height=2.1, sharex=True, sharey="col")
    count = quantities.sizes["simulation"]
    shown = np.unique(np.arange(1, 2 * SINGLE_SIMULATIONS, 2) * count // (2 * SINGLE_SIMULATIONS))
    settings = result.settings
    for name, left, right in zip(names, axes[::2], axes[1::2], strict=True):
        own = quantities.sel(procedure=name)
        colour = style.colour(list(result.procedures).index(name))
        for panel, values in ((left, 100 * own["status"]), (right, own["catch"])):
            style.band(panel, own["year"], values.to_numpy(), colour)
            singles = values.isel(simulation=shown).sel(year=slice(result.years[0] - 1, None))
            panel.plot(singles["year"], singles.to_numpy().T, color=INK, linewidth=0.5, alpha=0.7)
            panel.axvline(result.years[0] - 0.5, color=GUIDE, linestyle=":", linewidth=1)
        for level in (float(own["target"].median()), settings.soft_limit, settings.hard_limit):
            left.axhline(100 * (level or 0), **style.DASHED)
        left.set_title(name)
    for left, right in zip(axes[::2], axes[1::2], strict=True):  # last, as a limit stops shared axes growing
        style.finish(left, 6, ylabel="SSB (% of B0)")
        style.finish(right, 6, ylabel="Catch (t)")
    return figure_of(axes[0])


@styled
def mse_trade_offs(result: StrategyEvaluation, ax: Panels = None) -> Figure:
    """Plot four measures against the mean catch. Bars reach two Monte Carlo errors each way."""
    performance = result.performance()
    axes = panels(len(TRADE_OFFS), ax, height=2.9)
    for panel, (measure, label) in zip(axes, TRADE_OFFS.items(), strict=True):
        for i, name in enumerate(result.procedures):
            for j, truth in enumerate(result.operating_models):
                x, x_error = performance.loc[truth, name, "mean_catch"]
                y, y_error = performance.loc[truth, name, measure]
                look: dict[str, Any] = {
                    "color": style.colour(i),
                    "marker": MARKERS[j % len(MARKERS)],
                    "markersize": 6,
                }
                errors = 2 * np.nan_to_num([y_error, x_error])
                bars = panel.errorbar(x, y, *errors, linewidth=0.8, **look)
                bars.lines[0].set_clip_on(False)  # a marker at 0 is shown whole
        panel.set(xlabel="Mean catch (t)", ylabel=label)
        panel.set_ylim(0, max(1.05 * panel.get_ylim()[1], 0.1))
        style.thousands(panel.xaxis)
        panel.locator_params(axis="x", nbins=5)

    keys: dict[str, Any] = {
        name: {"color": style.colour(i), "marker": "o"} for i, name in enumerate(result.procedures)
    }
    if len(result.operating_models) > 1:
        for j, truth in enumerate(result.operating_models):
            keys[f"Truth: {truth}"] = {"color": GUIDE, "marker": MARKERS[j % len(MARKERS)]}
    handles = [axes[0].plot([], [], linestyle="", markersize=6, **look)[0] for look in keys.values()]
    if ax is None:
        box = figure_of(axes[0]).legend(handles, ["label"] * len(keys), loc="outside lower center", ncols=4)
    else:
        box = axes[0].legend(handles, ["label"] * len(keys))
    for text, label in zip(box.get_texts(), keys, strict=True):
        text.set_text(label)
    return figure_of(axes[0])


@styled
def mse_estimation_error(
    result: StrategyEvaluation,
    operating_model: str | None = None,
    procedures: list[str] | None = None,
    ax: Panels = None,
) -> Figure:
    """Plot the relative error in each assessment's latest SSB, for each procedure that estimates it."""
    quantities = _of_operating_model(result, operating_model)
    names = [name for name in _procedures(result, procedures) if name in estimating_procedures(result)]
    if not names:
        raise InputError("none of these procedures estimates the stock with any error")
    axes = panels(len(names), ax, sharey=True)
    for name, panel in zip(names, axes, strict=True):
        errors = quantities["SSB_error"].sel(procedure=name).dropna("year", how="all")
        quantiles = np.nanquantile(100 * errors.to_numpy(), style.QUANTILES, axis=0)
        colour = style.colour(list(result.procedures).index(name))
        style.ribbon(panel, errors["year"], quantiles, colour, marker="o", markersize=2.5)
        _label_errors(panel, name)
    return figure_of(axes[0])


def estimating_procedures(result: StrategyEvaluation) -> list[str]:
    """List the procedures whose estimates of the stock can be wrong."""
    has_estimates = (
        result.quantities["SSB_error"].notnull().any(["simulation", "year"]).all("operating_model")
    )
    return [
        name
        for name, procedure in result.procedures.items()
        if procedure.estimator in ("error", "refit") and has_estimates.sel(procedure=name)
    ]


def _label_errors(ax: Axes, title: str) -> None:
    ax.axhline(0, **style.SOLID)
    ax.set(title=title, xlabel="Year of advice", ylabel="Error in estimated SSB (%)")
    style.whole_numbers(ax.xaxis, 6)


def _of_operating_model(result: StrategyEvaluation, name: str | None) -> xr.Dataset:
    name = name or result.operating_models[0]
    if name not in result.operating_models:
        raise InputError(f"there is no operating model '{name}'; {suggest(name, result.operating_models)}")
    return result.quantities.sel(operating_model=name)


def _procedures(result: StrategyEvaluation, names: list[str] | None) -> list[str]:
    for name in names or ():
        if name not in result.procedures:
            raise InputError(f"there is no procedure '{name}'; {suggest(name, result.procedures)}")
    return list(names or result.procedures)
