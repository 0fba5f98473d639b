"""Likely slips are warned of, and sound models are left in peace."""

import re
from pathlib import Path

import numpy as np
import pytest

import yearclass as yc
from yearclass.cli.commands.new import STARTER
from yearclass.files import load_model
from yearclass.model.changes import with_changes
from yearclass.model.checks.data_warnings import data_warnings

MODEL = load_model(STARTER)
CATCH = MODEL.fishery["trawl"].catch.frame().set_index("year")["catch"].to_dict()
OFF_BY_ONE = np.eye(12) * 0.8 + np.eye(12, k=1) * 0.2 + np.diag([0] * 11 + [0.2])


def catch(years=CATCH, times=1):
    return {"year": [*years], "catch": [CATCH[year] * times for year in years]}


def lengths(*edges):
    data = {"year": [2010], "sample_size": 9, **{str(edge): [1] for edge in edges}}
    series = {"data": data, "fishery": "trawl", "length_edges": edges}
    return {"composition.lengths": series, "growth.distribution": "normal", "growth.cv": 0.1}


def second_fishery(years):
    return {"fishery.line": {"selectivity": "trawl", "catch": catch(years), "max_exploitation": 0.7}}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"ageing_error": {"type": "matrix", "matrix": OFF_BY_ONE.T.tolist()}}, "rows 1, 12 .* transposed"),
        ({"fishery.trawl.catch": catch(range(2001, 2024))}, "no catch row for 2024-2025, .* sampled in 2025"),
        ({"fishery.trawl.catch": catch(range(2006, 2026))}, "no catch row for 2005, .* sampled in 2005"),
        ({"fishery.trawl.catch": catch(sorted(set(CATCH) - {2010}))}, "no catch row for 2010;"),
        (second_fishery(range(2001, 2025)), "fishery.line has no catch row for 2025"),
        ({"index.survey.data": {"year": [2002, 2004], "value": 9, "cv": [0.2, 8]}}, "cv of 8, .* 0.08"),
        ({"index.survey.process_error": 20}, "process_error has a cv of 20"),
        ({"ageing_error": {"type": "normal", "cv": 8}}, "ageing_error.cv has a cv of 8"),
        ({"catchability.survey.prior": {"type": "lognormal", "mean": 1, "cv": 70}}, "prior has a cv of 70"),
        (lengths(200, 300, 500), "200-500, lie far above"),
        (lengths(0.2, 0.3, 0.5), "lie far below"),
        ({"weight.a": 1.2e-5}, "length 60 weigh 2.11 tonnes"),
        ({"growth.Linf": 600}, "length 600 weigh"),
        ({"fishery.trawl.catch": catch(times=1000)}, "3390000 .* too large"),
        ({"fishery.trawl.catch": catch(times=0.001)}, "3.39 .* too small"),
        (
            {"fishery.trawl.catch": catch(times=1000), "recruitment": {"R0": 1e7, "steepness": 0.8}},
            "too large",
        ),
    ],
)
def test_a_slip_is_named(changes, warning):
    changed = with_changes(MODEL, changes, drop=["mean_year_class"])
    (found,) = data_warnings(changed)
    assert re.search(warning, found)


@pytest.mark.parametrize(
    "changes",
    [
        {"ageing_error": {"type": "matrix", "matrix": OFF_BY_ONE.tolist()}},
        lengths(20, 30, 90),
        lengths(200, 300, 500) | {"growth.Linf": 600, "weight.a": 1.3e-11},  # all in mm
        second_fishery(range(2001, 2004)) | {"fishery.trawl.catch": catch(range(2004, 2026))},
    ],
)
def test_these_are_no_slips(changes):
    assert data_warnings(with_changes(MODEL, changes)) == []


@pytest.mark.parametrize(
    "file", sorted(Path(__file__).parents[2].glob("models/*/model.toml")), ids=lambda file: file.parent.name
)
def test_the_example_models_have_none(file):
    assert data_warnings(load_model(file)) == []


def test_loading_warns(tmp_path):
    yc.load(STARTER).with_changes({"index.survey.process_error": 20}).save(tmp_path)
    with pytest.warns(yc.YearclassWarning, match="looks like a percentage"):
        yc.load(tmp_path)
