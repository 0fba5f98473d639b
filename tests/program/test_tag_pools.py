"""Pooled cohorts and movement matrices change no result. The oracle follows every cohort and every move."""

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers.comparing import assert_gradient_is_right, assert_matches_oracle
from tests.helpers.feature_models import (
    AGES,
    BARANOV,
    BASE,
    EDGES,
    LENGTHS,
    LINE,
    MATURING,
    MIGRATING,
    SEXES,
    SURVEY,
    changed,
    classes,
    logistic,
)
from yearclass.engines import choose_engine
from yearclass.inference.evaluate import evaluate_program
from yearclass.inference.problem import make_problem
from yearclass.program.future import Future, harvest_name
from yearclass.program.simulated_data import release_name
from yearclass.program.translate import Report, reporting_program

RECAPTURED = {2001: (2001, 2002), 2002: (2003, 2004), 2003: (2002, 2005), 2004: ()}
POOLED = Report(at_age=False)


def tag_cohorts():
    """The third cohort takes over the first's copy, and is looked for before it is released."""
    settings = {
        "partition.tag": [f"t{year}" for year in RECAPTURED],
        "recruitment.B0": {"start": 5000, "bounds": [4000, 6000]},
        "natural_mortality.rate": {"start": 0.4, "bounds": [0.3, 0.5]},
    }
    for year, years in RECAPTURED.items():
        tag = f"t{year}"
        settings[f"tag.{tag}"] = {"loss_rate": 0.1, "growth_pause": 0.3}
        release = {"tag": tag, "year": year, "step": "summer", "number": 20000, "mortality": 0.1}
        release |= {"length_edges": EDGES, "proportions": [1, 4, 3, 2], "selectivity": "trawl"}
        settings[f"release.{tag}"] = release
        if years:
            data = classes(EDGES, years=years, scanned=900, recaptured=3)
            settings[f"recapture.{tag}"] = SURVEY | {"tag": tag, "length_edges": EDGES, "data": data}
    settings["release.again"] = settings["release.t2001"] | {"year": 2004}
    return settings


def move(source, destination, rate):
    return {"step": "winter", "source": source, "destination": destination, "rate": rate}


THREE_AREAS = {
    "partition.area": ["north", "middle", "south"],
    "recruitment.area": "north",
    "fishery.trawl.categories": "north",
    "migration.first": move("north", "middle", {"male": 0.3, "female": 0.2}),
    "migration.second": move("middle", "south", 0.4),
    "migration.third": move("south", "north", 0.25),
}
OWN_LOSSES = {"tag.t2001.loss_rate": 0.3, "tag.t2003.loss_rate": 0.05}
UNTAGGED_AND_LATER = ["untagged", "t2002", "t2003", "t2004"]
BY_AGE = {"tag": "t2002", "data": classes(AGES[2:], SEXES, scanned=800, recaptured=2)}

# Each has its changes, and then the number of sets of categories, one of which is untagged.
CASES = {
    "plain": ([], 4),
    "two fisheries": ([LINE, LENGTHS, {"fishery.line.step": "summer"}], 4),
    "Baranov": ([BARANOV, LINE], 4),
    "spawners die": ([MATURING, {"spawning.mortality": 0.6}], 4),
    "migration": ([MIGRATING], 4),
    "three areas": ([THREE_AREAS], 4),
    "by age": ([{"recapture.aged": SURVEY | BY_AGE}], 4),
    "another loss": ([{"tag.t2004.loss_rate": 0.2}], 5),
    "own losses": ([OWN_LOSSES], 6),
    "own losses, migrating": ([OWN_LOSSES, MIGRATING], 6),
    "other pauses": ([{"tag.t2001.growth_pause": 0.1, "tag.t2002.growth_pause": 0.2}], 5),
    "one not fished": ([{"fishery.trawl.categories": UNTAGGED_AND_LATER}], 5),
    "geometric": ([{"mid_step": "geometric"}], 5),
}


@pytest.mark.parametrize(
    "case", ["plain", *(pytest.param(case, marks=pytest.mark.long) for case in list(CASES)[1:])]
)
def test_pooled_cohorts_give_the_objective_of_separate_ones(case):
    changes, n_sets = CASES[case]
    settings = changed(BASE, tag_cohorts(), *changes)
    model = yc.Model(**settings)
    data = make_problem(model, None).target(choose_engine("embedded"), False).data
    assert data["n_categories"] == n_sets * data["n_untagged"]
    assert (data["n_movement_matrices"] > 0) == (case == "three areas")
    fixed = {"recruitment.B0": 5000, "natural_mortality.rate": 0.4}
    assert_matches_oracle(changed(settings, fixed), model.evaluate())
    assert_gradient_is_right(model)


@pytest.mark.long
@pytest.mark.parametrize(
    "changes",
    [
        {"tag.t2001.loss_rate": {"male": 0.3, "female": 0.05}, "tag.t2003.loss_rate": logistic(3, 2)},
        {f"tag.t{year}.loss_rate": {"start": 0.1, "bounds": [0.01, 1]} for year in RECAPTURED},
        {"step.summer.tag_loss_first": True},
        OWN_LOSSES | {"step.summer.tag_loss_first": True},
        {"fishery.trawl.categories": "t2004", "fishery.trawl.catch": {2002: 1, 2005: 1}},
    ],
    ids=["loss by sex and age", "estimated losses", "loss first", "own losses first", "no fish yet"],
)
def test_the_density_is_that_of_a_report_of_every_cohort(changes):
    """The oracle has none of these features."""
    assert_gradient_is_right(yc.Model(**changed(BASE, tag_cohorts(), changes)))


def n_categories(*changes, free=(), held=None):
    model = yc.Model(**changed(BASE, tag_cohorts(), *changes))
    return len(reporting_program(model, free, held, POOLED).categories)


def test_cohorts_that_may_differ_keep_their_own_categories():
    two_losses = ["tag.t2001.loss_rate", "tag.t2002.loss_rate"]
    by_tag = {tag: logistic(3, 1) for tag in ["t2001", *UNTAGGED_AND_LATER]}
    assert n_categories() == 8
    assert n_categories(free=two_losses) == 12  # a summed pool
    assert n_categories(held=dict(zip(two_losses, [0.2, 0.3], strict=True))) == 12
    assert n_categories({"selectivity.survey": by_tag}) == 10


@pytest.mark.long
def test_a_projection_with_a_freed_release_is_the_same_pooled():
    model = yc.Model(**changed(BASE, tag_cohorts()))
    point = {release_name("t2003"): 50000.0, harvest_name("trawl", 2007): 600.0}
    table = pd.DataFrame([point])
    future = Future(3, targets={"trawl": "catch"})
    pooled, separate = (
        evaluate_program(reporting_program(model, list(point), None, report, future), table, "embedded")
        for report in (POOLED, Report())
    )
    np.testing.assert_allclose(pooled.objective, separate.objective, rtol=1e-12)
    for name in ("SSB", "catch"):
        np.testing.assert_allclose(pooled.quantities[name], separate.quantities[name], rtol=1e-12)
