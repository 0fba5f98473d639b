"""The plots draw the right numbers: CASAL's, the data's own, or ones worked out here."""

import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from yearclass import plots

FEATURES = Path(__file__).parents[1] / "casal" / "features"


@pytest.fixture(scope="module")
def at_casal_point(small_model):
    """A feature model as a mode placed at CASAL's first point, with CASAL's results there."""
    template = small_model.fit()

    def load(name):
        model = yc.load(FEATURES / name)
        first = model.evaluate(FEATURES / name / "points.dat").points[:1]
        expected = json.loads((FEATURES / name / "expected.json").read_text())["points"][0]
        return replace(template, evaluation=model.evaluate(first)), expected

    return load


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().T


def data(observation):
    return pd.DataFrame(dict(observation.data.columns))


def test_each_stock_has_casals_biomass_and_status(at_casal_point):
    mode, casal = at_casal_point("two-stocks")
    biomass, status = plots.biomass(mode).axes[0], plots.status(mode).axes[0]
    for stock in ("east", "west"):
        years, ssb = np.array(list(casal["SSB"][stock].items()), dtype=float).T
        np.testing.assert_allclose(line(biomass, stock), [years, ssb], rtol=1e-5)
        np.testing.assert_allclose(line(status, stock)[1], 100 * ssb / casal["B0"][stock], rtol=1e-5)


def test_indices_and_mean_ages_are_casals(at_casal_point):
    mode, casal = at_casal_point("basic")
    index, ages = plots.index_fit(mode).axes[0], plots.mean_fit(mode).axes[0]
    np.testing.assert_allclose(line(index, "Expected")[1], list(casal["fits"]["survey"].values()), rtol=1e-5)
    np.testing.assert_allclose(line(index, "Observed")[1], data(mode.model.index["survey"])["value"])
    means = [np.average(range(1, 11), weights=year) for year in casal["fits"]["trawl_ages"].values()]
    np.testing.assert_allclose(line(ages, "Expected")[1], means, rtol=1e-5)


def test_recaptures_are_counted_by_year_and_at_the_middle_of_each_length_class(at_casal_point):
    mode, _ = at_casal_point("tags-by-size")
    series = mode.model.recapture["red_recaptures"]
    by_year, by_length = plots.recapture_fit(mode, "red_recaptures").axes
    years, classes = (data(series).groupby(by)["recaptured"].sum() for by in ("year", "class"))
    np.testing.assert_allclose(line(by_year, "Observed"), [years.index, years])
    np.testing.assert_allclose(line(by_length, "Observed")[1], classes)
    edges = series.length_edges
    assert line(by_length, "Observed")[0][0] == (edges[0] + edges[1]) / 2


def test_each_year_and_sex_of_a_composition_stands_under_its_own_label(at_casal_point):
    mode, _ = at_casal_point("two-sex")
    name, observation = next(each for each in mode.model.composition.items() if "sex" in each[1].data.columns)
    observed, seen = data(observation).groupby(["sex", "year"])["value"], set()
    for ax in plots.composition_fit(mode, name).axes:
        baselines = [segment[0, 1] for segment in ax.collections[-1].get_segments()]
        dots = ax.lines[-1].get_ydata().reshape(len(baselines), -1)[:, :-1]
        for label, baseline, heights in zip(ax.texts, baselines, dots, strict=True):
            key = ax.get_title("left").lower(), int(label.get_text())
            np.testing.assert_allclose(heights - baseline, observed.get_group(key), atol=1e-12)
            assert 0 < label.get_position()[1] - baseline < ax.get_ylim()[1]
            seen.add(key)
    assert seen == set(observed.groups)


def test_categories_that_share_a_selectivity_share_a_curve(at_casal_point):
    tagged, _ = at_casal_point("tags-by-size")
    assert [len(ax.lines) for ax in plots.selectivity(tagged).axes] == [1, 1]
    sexed, _ = at_casal_point("two-sex")
    legends = [ax.get_legend() for ax in plots.selectivity(sexed).axes if ax.get_legend()]
    assert [text.get_text() for text in legends[0].get_texts()] == ["male", "female"]


def test_a_nuisance_q_is_drawn_under_its_own_prior(small_posterior):
    row = small_posterior.model.parameters["catchability.survey_q"]
    q, density = line(plots.priors(small_posterior, row.name).axes[0], "Prior")
    np.testing.assert_allclose(density, 1 / (q * np.log(row.upper / row.lower)), rtol=1e-3)


def test_a_stuck_chain_is_chosen_and_stands_out_in_the_ranks(small_posterior):
    datatree, name = small_posterior.datatree.copy(deep=True), "selectivity.trawl_sel.a50"
    datatree["posterior"][name][0] += 10
    ax = plots.rank(replace(small_posterior, datatree=datatree)).axes[2]
    assert ax.get_title("left") == name
    filled = [np.flatnonzero(bars.get_data().values > bars.get_data().baseline) for bars in ax.patches]
    assert filled[0].tolist() == [15, 16, 17, 18, 19] and all(others.max() == 14 for others in filled[1:])


def test_sixty_years_of_compositions_fit_a_page():
    years = range(1961, 2021)
    ages = pd.DataFrame({"year": years, "sample_size": 50} | dict.fromkeys(map(str, range(1, 21)), 0.05))
    model = yc.Model(
        years=[1961, 2020],
        partition={"ages": [1, 20]},
        recruitment={"B0": 1000, "steepness": 0.8},
        natural_mortality={"rate": {"start": 0.2, "bounds": [0.05, 0.5]}},
        maturity=1,
        growth={"curve": "von-bertalanffy", "Linf": 80, "k": 0.2, "t0": 0},
        weight={"a": 1e-8, "b": 3},
        composition={"survey": {"data": ages}},
    )
    figure = plots.composition_fit(model.fit())
    figure.draw_without_rendering()
    labels = [label for ax in figure.axes for label in ax.texts]
    assert [int(label.get_text()) for label in labels] == list(years) and figure.get_figheight() < 11
    assert not any(
        one.get_window_extent().overlaps(other.get_window_extent()) for one, other in pairwise(labels)
    )
