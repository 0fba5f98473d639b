import pytest

from tests.helpers.example_model import SPATIAL, example
from yearclass.errors import InputError
from yearclass.model.changes import with_changes
from yearclass.model.checks import advisories

INDEX, AGES, GRADED = "index.survey", "composition.trawl-ages", ["immature", "mature"]
NUISANCE = {"catchability.survey.nuisance": True}


def ages(**columns):
    return {f"{AGES}.data": {"year": [2003], "n": 9, **columns}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"years": [1, 2006]}, "^years: .* limit of 1000"),
        ({"fishery.line.selectivity": "trwal"}, "^fishery.line.selectivity: .* did you mean 'trawl'"),
        ({"fishery.line.step": None}, "^fishery.line.step: is required"),
        ({"selectivity.spare": 1}, "^selectivity.spare: nothing uses it"),
        ({"catchability.spare": 1}, "^catchability.spare: nothing uses it"),
        ({"selectivity.trawl": {"male": 1}, "selectivity.survey": 1}, "nothing is given for category female"),
        ({"step.winter.ageing": True}, "^step: exactly one"),
        ({"step.summer.growth": 0.1}, "^step.summer.growth: must be 0"),
        ({"step.winter.natural_mortality": 0.5}, "natural_mortality sum to 1.1"),
        ({"step.winter.tag_loss": 0.5}, "tag_loss sum to 1.1"),
        ({"recruitment.B0": None}, "^recruitment: needs the stock's size"),
        ({"two_stocks": {"total": 1, "first_share": 0.5}}, "exactly two stocks"),
        ({"partition.area": ["a", "b"]}, "^recruitment.area: is required"),
        ({"partition.ages": [0, 3]}, "recruit before they are spawned"),
        ({"recruitment.year_classes.years": [2000, 2006]}, "must lie within 1997 to 2005"),
        ({"recruitment.initial_year_classes": 1}, "must lie within 2001 to 2005"),
        ({"maturity": None}, "^maturity: is required by spawning"),
        ({"partition.maturity": GRADED}, "^maturity: has no effect"),
        ({"partition.maturity": GRADED, "maturity": None}, "^maturation: is required"),
        ({"maturation.m": {"step": "summer", "rate": 1}}, "^maturation.m: needs maturity"),
        ({**SPATIAL, "partition.exclude": "west+male"}, "^migration.out.categories: would move male"),
        ({**SPATIAL, "release.late.tag": "t2"}, "^release.late.tag"),
        ({**SPATIAL, "release.late.year": 2007}, "2007 is outside"),
        ({"spawning.mortality": 0.5}, "^spawning.mortality: needs maturity in the partition"),
        ({"growth": None}, "^growth: is required"),
        ({"natural_mortality.rate.male": -0.1}, "rate.male: must be from 0 to 5"),
        ({"recruitment.steepness": 1.2}, "steepness: must be from 0.2 to 1"),
        ({"recruitment.steepness.bounds": [0, 1]}, "the bounds are 0 to 1"),
        ({"recruitment.B0": 0}, "must be above 0"),
        ({"selectivity.survey.right": 0}, "must be above 0"),
        ({"maturity.values[2]": 1.5}, "at 2, must be from 0 to 1"),
        ({"fishery.line.catch": {2007: 1}}, "^fishery.line.catch: 2007 is outside"),
        ({"fishery.line.rates": {2003: 0.1}}, "both a catch and a rate"),
        ({"fishery.line.step": "winter", "fishing": "baranov", "fishery.line.max_F": 2}, "must equal"),
        ({"fishery.line.step": "winter", "fishery.line.max_exploitation": 0.5}, "must equal"),
        ({f"{INDEX}.data": {"year": [2003], "value": 0, "cv": 1}}, f"^{INDEX}.data: a value in 2003 is 0"),
        ({f"{INDEX}.data": {"year": [2003], "value": 1, "cv": 0}}, "cv in 2003 must be above 0"),
        ({f"{INDEX}.likelihood": "normal-sd"}, "needs a column 'sd'"),
        ({f"{AGES}.likelihood": "multinomal"}, "did you mean 'multinomial'"),
        (ages(a1=0.5, a2=0.3), f"^{AGES}.data: .* for 2003 sum to 0.8"),
        (ages(a1=1, a3=1), "consecutive, but 2 is missing"),
        (ages(a4=1, a5=1), "class 5 is not among"),
        (ages(year=[2003] * 2, age=[1, 2], value=1, n=[8, 9]), "2003 has several"),
        ({f"{AGES}.length_edges": [2, 3, 4], f"{AGES}.plus_group": False}, "only a top edge"),
        ({f"{AGES}.length_edges": [2, 3, 4], "growth.distribution": None, "growth.cv": None}, "distribution"),
        ({"partition.sex": [], "natural_mortality.rate": 0.2}, "is by sex"),
        ({"penalty.survey": {"type": "catch", "fishery": "line", "multiplier": 1}}, "same name"),
        ({**NUISANCE, "catchability.survey.prior": {"type": "normal", "mean": 1, "sd": 1}}, "cannot pair"),
        ({"ageing_error": {"type": "matrix", "matrix": [[1]]}}, "needs 4 rows"),
    ],
)
def test_refused(changes, message):
    with pytest.raises(InputError, match=message):
        with_changes(example(), changes)


@pytest.mark.parametrize(
    "changes",
    [
        SPATIAL,
        NUISANCE,
        {"recruitment.relationship": "ricker", "recruitment.steepness": 1.5},
        {"growth": None, "weight.b": 0},
        {"maturity": None, "spawning.mature_only": False},
        {
            "selectivity.v1.2": {"male": 1},
            "penalty.p": {"type": "smoothing", "of": "selectivity.v1.2", "multiplier": 1},
        },
        ages(F2=1, F3=1),
        ages(a2=0, a3=0),
    ],
)
def test_accepted(changes):
    assert with_changes(example(), changes) != example()


def test_an_empty_catch_table_is_mentioned():
    model = with_changes(example(), {"fishery.line.catch": {}})
    assert advisories(model) == ["fishery.line has no catch and no rates"]


def test_advisories():
    assert advisories(example()) == []
    changes = {"recruitment.B0.start": 5000, "parameter.x": {"start": 1, "bounds": [0, 2]}}
    found = advisories(with_changes(example(), changes, drop=["line-catch"]))
    assert [line.split()[0] for line in found] == ["fishery.line", "recruitment.B0", "parameter.x"]
