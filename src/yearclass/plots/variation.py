"""Parameters that vary by year."""

from matplotlib.figure import Figure

from yearclass.plots import style
from yearclass.plots.draws import Names, Result, named_panels, quantity
from yearclass.plots.style import Panels, figure_of, styled


@styled
def varying_parameters(result: Result, names: Names = None, ax: Panels = None) -> Figure:
    """The value in each year, with a panel for each `[variation.NAME]` in `names`."""
    paths, variations = quantity(result, "varying_parameter"), result.model.varying_numbers
    for name, panel in named_panels(names, variations, "variation", ax):
        style.band(panel, paths.year, paths.sel(variation=name), style.colour(0), "")
        panel.set(title=variations[name].of, xlabel="Year", ylabel="Value")
        panel.margins(x=0)
        style.whole_numbers(panel.xaxis)
    return figure_of(panel)
