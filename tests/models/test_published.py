"""The example models that follow published assessments."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import yearclass as yc
from yearclass.model.changes import fingerprint, named_runs

pytestmark = pytest.mark.long

MODELS = Path(__file__).parents[2] / "models"
NAMES = ["hake", "ling", "whiting", "toothfish"]


@cache
def example(name):
    return yc.load(MODELS / name)


def flat(value, path=""):
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: x for key, item in items for name, x in flat(item, f"{path}/{key}").items()}


@pytest.mark.parametrize("name", NAMES)
def test_gives_casals_numbers_at_casals_points(name, casal_dir):
    folder = casal_dir / "published" / name
    expected = json.loads((folder / "expected.json").read_text())["points"]
    records = example(name).evaluate(folder / "points.dat").records()
    for ours, point in zip(records, expected, strict=True):
        theirs = flat({field: point[field] for field in ("objective", "components", "B0", "SSB", "fits")})
        found = flat(ours)
        assert {key: found[key] for key in theirs} == pytest.approx(theirs, abs=1e-6, rel=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_estimates_and_holds_what_the_casal_files_do(name, casal_dir):
    def estimated(model):
        table = model.parameters
        return {
            alias: [
                (row.value, row.lower, row.upper, row.hold_in_sampling)
                for row in map(table.__getitem__, rows)
                if row.estimated
            ]
            for alias, rows in table.aliases.items()
        }

    assert estimated(example(name)) == estimated(yc.load(casal_dir / "published" / name))


@pytest.mark.parametrize("name", NAMES)
def test_says_which_data_are_simulated(name):
    model = example(name)
    assert "simulated" in model.title and "simulated" in model.notes
    for table in (MODELS / name).rglob("*.csv"):
        first = table.read_text().splitlines()[0]
        assert any(word in first for word in ("SIMULATED", "ASSUMED", "PUBLISHED")), table.name


@pytest.mark.parametrize(
    ("name", "unchanged", "count"), [("whiting", "base", 5), ("toothfish", "baseline", 15)]
)
def test_every_run_is_a_different_model(name, unchanged, count):
    model = example(name)
    runs = {run: model.for_run(run) for run in named_runs(model)}
    assert fingerprint(runs[unchanged]) == fingerprint(model)
    assert len({fingerprint(each) for each in runs.values()}) == count


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_every_run_converges(name, tmp_path):
    assert yc.batch.run_batch(example(name), tmp_path).passed


def test_tvary_scales_the_rate_of_maturing_at_ages_2_to_5():
    model = yc.load(MODELS / "whiting", "Tvary")
    adjustments = np.zeros(30)
    adjustments[-1] = np.log(0.25)
    numbers = model.evaluate({"maturation.annual.adjustments.values": adjustments}).quantities.numbers_at_age
    base = example("whiting").evaluate().quantities.numbers_at_age
    np.testing.assert_allclose(numbers.sel(year=2018), base.sel(year=2018), rtol=1e-10)
    # Fishing takes only mature fish, so the immature that remain are (1 - 0.25 rate) / (1 - rate) as many.
    immature = {"year": 2019, "category": "male+immature", "age": [2, 3, 4, 5], "point": 0}
    rate = np.array([0.1, 0.5, 0.5, 0.5])
    np.testing.assert_allclose(numbers.sel(immature) / base.sel(immature), (1 - 0.25 * rate) / (1 - rate))


def test_the_toothfish_ramp_by_length_is_the_baselines_maturity_by_age():
    baseline = example("toothfish")
    ramp = baseline.for_run("low-Linf").with_changes(
        {"growth.Linf": 194.6, "growth.k": 0.066, "growth.t0": -0.21}
    )
    by_age, by_length = (float(model.evaluate().quantities.R0[0]) for model in (baseline, ramp))
    assert by_length == pytest.approx(by_age, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("run", "B0"),
    [("low-M", 258_025), ("tags-2004-2005", 184_948), ("tags-2004", 179_215), ("tags-2005", 188_186)],
)
def test_toothfish_runs_reach_the_B0_that_casal_does(run, B0):
    assert yc.load(MODELS / "toothfish", run).fit().parameters["recruitment.B0"] == pytest.approx(
        B0, rel=1e-4
    )
