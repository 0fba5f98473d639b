"""Deviations by year and age, and the effects of covariates."""

import numpy as np
from matplotlib.figure import Figure

from yearclass.model.covariates import baseline, covariates, values_in_use
from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, named_panels, quantity
from yearclass.plots.style import Panels, figure_of, panels, styled


@styled
def deviations_at_age(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot the median deviation in each year and at each age, with a panel for each variation in `names`.

    A column of one colour marks a year, and a diagonal marks a cohort.
    """
    deviations = quantity(result, "deviation_at_age").median("draw")
    valid = [str(name) for name in deviations["variation"].to_numpy()]
    for name, panel in named_panels(names, valid, "variation by age", ax, columns=1):
        variation = result.model.variation[name]
        ages = variation.ages
        cells = deviations.sel(variation=name, age=list(ages)).to_numpy().T
        limit = np.abs(cells).max() or 1
        years = result.model.year_range
        year_edges = np.arange(years.start, years.stop + 1) - 0.5
        age_edges = np.arange(ages.start, ages.stop + 1) - 0.5
        mesh = panel.pcolormesh(year_edges, age_edges, cells, cmap="RdBu", vmin=-limit, vmax=limit)
        label = "Log of the multiplier" if variation.scale == "log" else "Change"
        figure_of(panel).colorbar(mesh, ax=panel, label=label, pad=0.02)
        panel.set(title=_title(name, variation.of), xlabel="Year", ylabel="Age")
        panel.grid(False)
        panel.set_yticks(list(ages)[:: len(ages) // 10 + 1])
        style.whole_numbers(panel.xaxis)
    return figure_of(panel)


@styled
def covariate_effects(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """Plot what each covariate in `names` does. Each has two panels: by year, and against its own value."""
    effects = quantity(result, "covariate_effect")
    model = result.model
    chosen = choose(names, covariates(model), "variation with a covariate")
    axes = panels(2 * len(chosen), ax, columns=2)
    for name, by_year, by_value in zip(chosen, axes[::2], axes[1::2], strict=True):
        variation = model.variation[name]
        in_use = values_in_use(model, name)
        values = np.array(list(in_use.values()))
        draws = effects.sel(covariate=name, year=list(in_use)).to_numpy()
        label = "Multiplier" if variation.scale == "log" else "Change"

        style.band(by_year, list(in_use), draws, style.colour(0), "")
        by_year.set(title=_title(name, variation.of), xlabel="Year", ylabel=label)
        style.whole_numbers(by_year.xaxis, 6)

        order = np.argsort(values)
        style.band(by_value, values[order], draws[:, order], style.colour(0), "")
        by_value.plot(
            values, np.zeros(len(values)), "|", color=style.INK, transform=by_value.get_xaxis_transform()
        )
        by_value.axvline(baseline(model, name), **style.SOLID)
        lag = covariates(model)[name].lag
        by_value.set(xlabel=f"Covariate, with a lag of {lag}" if lag else "Covariate", ylabel=label)
        for panel in (by_year, by_value):
            panel.axhline(1 if variation.scale == "log" else 0, **style.SOLID)
            panel.margins(x=0)
    return figure_of(axes[0])


def _title(name: str, of: str) -> str:
    return name if name == of else f"{name}: {of}"
