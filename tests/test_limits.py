"""Sizes that could only be slips are refused before any memory or time is spent on them."""

import pytest
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.casal_cases import FEATURES, edited, population
from tests.helpers.example_model import example
from yearclass.cli import build_app
from yearclass.model.changes import with_changes
from yearclass.model.checks.size import check_room

HUGE = 10**12
MANY = [f"x{number}" for number in range(501)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": [1, HUGE]}, "^years: .* limit"),
        ({"partition.ages": [1, 201]}, "from 2 to 200"),
        ({"partition.ages": [1, HUGE]}, "^partition.ages: .* limit"),
        ({"partition.area": MANY, "partition.stock": MANY, "partition.tag": MANY}, "limit of 500"),
        ({"recruitment.year_classes.years": [1, HUGE]}, "limit"),
        (
            {"years": [1100, 2010], "partition.ages": [1, 200], "partition.tag": MANY[:99]},
            "911 years x 2 steps x 200 ages x 200 categories .* cut the years, steps, ages or categories",
        ),
        ({"projection.years": 501}, "^projection.years: .* 500"),
    ],
)
def test_a_model(changes, message):
    with pytest.raises(yc.InputError, match=message):
        with_changes(example(), changes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("@max_age 10", "@max_age 201", "@max_age: .* from 2 to 200"),
        ("@max_age 10", f"@max_age {HUGE}", "@max_age: .* limit"),
        ("@current 2018", f"@current {HUGE}", "@current: .* 10 000 years"),
        ("@final 2023", f"@final {HUGE}", "@final: .* 10 000 years"),
        ("time_steps 1", f"time_steps {HUGE}", "M_props: needs"),
        ("@n_areas 1", f"@n_areas 501\n@area_names {' '.join(MANY)}", "limit of 500"),
        ("@n_areas 1", "#" * 20_000_001, "limit of 20 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_casals_files(old, new, message, tmp_path):
    with pytest.raises(yc.InputError, match=message):
        yc.load(edited(tmp_path, "basic", population(old, new)))


@pytest.mark.parametrize(
    "words",
    [
        "sample --draws",
        "sample --chains",
        "batch --sample --draws",
        "fit --starts",
        "simulate --replicates",
        "prior-predictive --draws",
        "project --years",
        "project --simulations",
        "reference-points --draws",
    ],
)
def test_an_option(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("yearclass.inference.sampling.nuts.Chains")  # nothing may be sampled
    command, *options = words.split()
    result = CliRunner().invoke(build_app(), [command, str(FEATURES / "basic"), *options, str(HUGE)])
    assert result.exit_code == 2 and str(HUGE) in result.stderr.splitlines()[-1]


def test_more_results_than_memory_can_hold(small_model):
    with pytest.raises(yc.InputError, match=r"draws of 18 years need about \d+ GB"):
        check_room(small_model, HUGE, "draws")


def test_a_normal_approximation_needs_enough_draws_to_be_judged(small_model):
    with pytest.raises(yc.InputError, match=r"^draws: .* 25 or more"):
        small_model.sample(method="laplace", chains=2, draws=12)
