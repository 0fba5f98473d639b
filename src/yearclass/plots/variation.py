"""Parameters that vary by year."""

from matplotlib.figure import Figure

from yearclass.plots import style
from yearclass.plots.draws import Names, Result, choose, quantity
from yearclass.plots.style import Panels, figure_of, panels, styled


@styled
def varying_parameters(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """The value in each year, with a panel for each `[variation.NAME]` in `names`."""
    paths, variations = quantity(result, "varying_parameter"), result.model.varying_numbers
    chosen = choose(names, variations, "variation")
    axes = panels(len(chosen), ax)
    for name, panel in zip(chosen, axes, strict=True):
        style.band(panel, paths.year, paths.sel(variation=name), style.colour(0), "")
        panel.set(title=variations[name].of, xlabel="Year", ylabel="Value")
        panel.margins(x=0)
        style.whole_numbers(panel.xaxis)
    return figure_of(axes[0])
