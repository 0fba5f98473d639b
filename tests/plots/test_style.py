"""What every plot promises."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

from yearclass import InputError, plots
from yearclass.plots import style

OF_A_MODE = ["biomass", "status", "recruitment", "year_classes", "numbers_at_age", "catch", "exploitation"]
OF_A_MODE += ["selectivity", "index_fit", "mean_fit", "composition_fit", "pooled_composition_fit"]
OF_A_MODE += ["total_biomass", "fishing_mortality", "spawning_potential", "dynamic_status", "stock_recruit"]
OF_A_MODE += ["data_coverage", "biology", "selectivity_by_year"]
PANELLED = ["selectivity", "biology", "selectivity_by_year", "priors", "trace", "rank", "autocorrelation"]


@pytest.fixture(scope="module")
def mode(small_model):
    return small_model.fit()


@pytest.mark.parametrize("name", [*OF_A_MODE, "priors", "trace", "rank", "autocorrelation"])
def test_a_plot_labels_the_axes_it_is_given_and_changes_no_setting(name, small_posterior, mode):
    before, figure = mpl.rcParams.copy(), Figure()
    axes = figure.subplots(6 if name in PANELLED else 2)
    ax = axes if name in PANELLED else axes[0]
    assert getattr(plots, name)(mode if name in OF_A_MODE else small_posterior, ax=ax) is figure
    assert axes[0].has_data() and axes[0].get_xlabel() and (axes[0].get_ylabel() or name == "trace")
    assert dict.__eq__(mpl.rcParams, before)


@pytest.mark.long
def test_a_figure_shows_once_in_a_notebook_with_or_without_pyplot():
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    draw = "style.figure_of(style.single_panel())"
    cells = [f"from yearclass.plots import style\n{draw}", "%matplotlib inline", draw]
    cells.append("import matplotlib.pyplot as plt\nplt.get_fignums()")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.NotebookClient(notebook).execute()
    shown = [[output.data for output in cell.outputs if "data" in output] for cell in notebook.cells]
    assert [sum("image/png" in data for data in cell) for cell in shown] == [1, 0, 1, 0]
    assert shown[-1][0]["text/plain"] == "[]"


def test_our_labels_stay_text_and_the_users_own_stay_mathematics():
    @style.styled
    def plot(ax):
        ax.plot([1, 100], label=r"_a $\nonsense$")
        ax.set(title=r"$\nonsense$", yscale="log")
        ax.set_xticks([0], [r"$\nonsense$"])
        style.legend(ax)
        return style.figure_of(ax)

    ax = Figure().subplots()
    ax.set_xlabel("$B_0$")
    plot(ax).draw_without_rendering()  # fails if it reads \nonsense as mathematics
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r"_a $\nonsense$"]
    assert ax.xaxis.label.get_parse_math() and all(label.get_parse_math() for label in ax.get_yticklabels())


def test_a_band_holds_the_middle_95_and_50_percent():
    ax = style.single_panel()
    style.band(ax, [2001, 2002], np.outer(np.arange(1001), [1, 2]))
    outer, inner = (set(shading.get_paths()[0].vertices[:, 1].round(6)) for shading in ax.collections)
    assert (outer, inner) == ({25, 975, 50, 1950}, {250, 750, 500, 1500})
    assert ax.lines[0].get_ydata().tolist() == [500, 1000]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda result: plots.index_fit(result, "servey"), "did you mean 'survey'"),
        (lambda result: plots.recapture_fit(result), "no recapture series"),
        (lambda result: plots.composition_fit(result, years=[1066]), "no year of trawl_ages '1066'"),
        (lambda result: plots.selectivity(result, ax=Figure().subplots()), "needs 2 axes, not 1"),
        (lambda result: plots.trace(result), "a Posterior, not a Mode"),
        (lambda result: plots.biomass(result.model), "not a Model"),
        (lambda result: plots.index_fit(result.model), "not a Model"),
    ],
)
def test_bad_requests_are_explained(draw, message, mode):
    with pytest.raises(InputError, match=message):
        draw(mode)
