"""Imported models against a direct calculation of what Casal2 does, and against Casal2's own results."""

import json
import os
import re
from collections import defaultdict
from pathlib import Path

import pytest

import yearclass as yc
from tests.helpers.casal2_cases import FOLDERS, UNSEXED, changed, load_quietly
from tests.reference.casal2 import Direct

SUMMER, WINTER = "processes Ageing Recruitment Mortality", "processes Mortality\n"
LAST_ROW = "Trawl * TrawlSel 0.7 Summer CatchTaken"
RESTORED = "prior_applies_to_restored_parameters true"


MALE = "t0 -0.4\ncv_first 0.1\ntime_step_proportions"
RECAPTURED = "tagged_categories M.2012+F.2012; tagged_selectivities Line"


def order(summer, winter="Mortality"):
    return {WINTER: f"processes {winter} \n", SUMMER: f"processes {summer} "}


def discarding(part):
    return "two-sex", {
        "type mortality_instantaneous": "type mortality_instantaneous_retained",
        "time_step penalty": "time_step penalty retained_selectivity discard_mortality_selectivity",
        LAST_ROW: f"{LAST_ROW} Maturity SurveySel",
        "type process_removals_by_age": f"type process_removals_by_age_{part}",
    }


def catching(amount, biomass, u):
    rows = "".join(f"{year} {amount * (year - 1999)}\n" for year in range(2000, 2024))
    return "two-sex", {
        "year Trawl\n": f"year Trawl\n{rows}/*",
        "2023 671": "*/",
        "time_step penalty": "time_step penalty biomass u",
        LAST_ROW: f"{LAST_ROW} {biomass} {u}",
    }


def varying(address, kind, settings):
    return f"@time_varying {kind}; type {kind}; parameter {address}; {settings}\n"


VARIANTS = {
    "recruits age at once": ("two-sex", order("Recruitment Ageing Mortality")),
    "death first": ("two-sex", order("Mortality Ageing Recruitment")),
    "spawning, ageing, recruitment": (
        "two-sex",
        order("Mortality", "Mortality Ageing Recruitment") | {"age 1\n": "age 2\n"},
    ),
    "recruits after the fishing": ("two-sex", order("Mortality Recruitment", "Ageing Mortality")),
    "growth in the ageing step, by sex": ("two-sex", {f"{MALE} 0 0.5": f"{MALE} 0.3 0.7"}),
    "R0, a lag, and no plus group": (
        "two-sex",
        {
            "b0": "r0",
            "age 1\n\n@process Mort": "ssb_offset 3\n@process Mort",
            "age_plus true": "age_plus false",
            "r0 50000": "r0 2e7",
            "upper_bound 13": "upper_bound 20",
        },
    ),
    "a plus group that barely dies": ("two-sex", {"m 0.25": "m 0.004"}),
    "catch over the limit": ("two-sex", {"b0 50000": "b0 9000"}),
    "geometric SSB, and M that sums to less": (
        "two-sex",
        {
            "proportion 0.5": "proportion 0.4; time_step_proportion_method weighted_product",
            "0.6 0.4": "0.6 0.3",
        },
    ),
    "weights and errors": (
        "two-sex",
        {
            "process_error 0.1": "process_error 0.1; likelihood_multiplier 0.5; error_value_multiplier 1.5",
            "max_age 9": "max_age 9; plus_group f; sum_to_one t; process_errors 50 0 60*4; delta 0.02",
            "max_age 11": "max_age 11; likelihood_multiplier 2; process_errors 70",
            "cv 0.08": "cv 0.3; k 3",
        },
    ),
    "a Francis multiplier with process error": (
        "two-sex",
        {"max_age 11": "max_age 11; error_value_multiplier 0.3; process_errors 70"},
    ),
    "females first, with their own ageing error": (
        "two-sex",
        {
            "male female\nselectivities SurveySel": "female male\nselectivities SurveySel TrawlSel",
            "max_age 9\nageing_error Reading": "max_age 9\nageing_error [type=normal; cv=0.2]",
        },
    ),
    "priors on restored values": (
        "two-sex",
        {
            "parameters process[Recruitment].b0": f"parameters process[Recruitment].b0; {RESTORED}",
            "log_parameter\ntype uniform": "log_parameter\ntype lognormal; mu 4e4; cv 1",
            "1*24": "0.7 1.2 1.5 0.5 1.3 0.7 1*17 2",
            "": "@parameter_transformation Short; type inverse\n"
            f"parameters process[Mortality].m{{male}}; {RESTORED}\n"
            "@estimate; parameter parameter_transformation[Short].inverse_parameter\n"
            "type normal; mu 0.2; cv 0.3; lower_bound 1; upper_bound 20\n"
            "@additional_prior Size; type uniform_log; parameter process[Recruitment].b0",
        },
    ),
    "numbers that vary": (
        "two-sex",
        {
            "": varying(
                "selectivity[TrawlSel].ato95",
                "exogenous",
                "years 2005:2008; exogenous_variable 1 4 2 7; a 0.2",
            )
            + varying("catchability[Surveyq].q", "constant", "years 2015:2023; values 0.4*4 0.5*5")
        },
    ),
    "catches in numbers, some too large to take": catching(4e5, biomass="F", u="F"),
    "exploitation rates": catching(0.01, biomass="F", u="T"),
    "a series that is not fitted": ("two-sex", {"max_age 11": "max_age 11; likelihood_multiplier 0"}),
    "landings where discards partly live": discarding("retained"),
    "the whole catch where discards partly live": discarding("retained_total"),
    "sex change": (
        "two-sex",
        {
            SUMMER: "processes Ageing Recruitment Change Mortality",
            "proportions 0.5 0.5": "proportions 0.1 0.9",
            **UNSEXED,
            "": "@process Change; type transition_category; from female; to male\n"
            "proportions 0.2; selectivities Maturity",
        },
    ),
    "tags as in CASAL": (
        "tags",
        {
            "initial_mortality 0.1": "initial_mortality 0.1; compatibility_option casal",
            "cv_last 0.08": "cv_last 0.08; by_length f; compatibility_option casal",
        },
    ),
    "tags lost first, by age": (
        "tags",
        {
            "Recruit Die Shed": "Recruit Shed Die",
            "selectivities One\ntag_loss": "selectivities Mature\ntag_loss",
        },
    ),
    "tagging after death, to the limit": (
        "tags",
        {"Tag2012 Tag2013 Shed Die": "Shed Die Tag2012 Tag2013", "n 4000": "n 4e5; u_max 0.5"},
    ),
    "two tags among the untagged": (
        "tags",
        {
            f"*+; selectivities Line\n{RECAPTURED}": "M.none+F.none; selectivities Line\n"
            "tagged_categories tag=2012+tag=2013; tagged_selectivities Mature"
        },
    ),
    "limits that differ": ("tags", {"PotM 0.6": "PotM 0.02", "PotF 0.6": "PotF 0.02"}),
    "tags known only by their names": (
        "tags",
        {
            "format sex.tag": "format kind",
            "M,F.none,2012:2013": "M a2012 a2013 F b2012 b2013",
            "M.none": "M",
            "F.none": "F",
            "M.201": "a201",
            "F.201": "b201",
            "tag=none": "M F",
            "tag=2012:2020": "a2012 a2013 b2012 b2013",
            "sex=M": "M,a2012,a2013",
            "sex=F": "F,b2012,b2013",
        },
    ),
    "moving after death": (
        "two-stocks",
        {
            "Return RecruitNorth RecruitSouth Die": "RecruitSouth Die Return RecruitNorth",
            "Run Age Die": "Age Die Run",
            "north.reef; selectivities All": "north.bank; selectivities Ripe",
        },
    ),
    "recruits in two areas, and M with other ends": (
        "two-stocks",
        {"stock=north; proportions 1 0": "stock=north; proportions 0.8 0.2", "x1 1; x2 8": "x1 0; x2 12"},
    ),
    "maturing at a rate by year": (
        "two-stocks",
        {
            "type transition_category\nfrom format=*.bank": "type maturation\nfrom format=*.bank",
            "proportions 1 0.9": "years 2010:2019; rates 0.9*4 0.6*3 1*3",
        },
    ),
}


def assert_agree(folder, engine="embedded"):
    model, direct = load_quietly(folder), Direct(folder)
    [ours] = model.evaluate(engine=engine).records()
    for stock in model.partition.stocks:
        ssb = ours["SSB"][stock] if stock else ours["SSB"]
        theirs = direct.ssb[model.of_stock("spawning", stock)[1].alias]
        assert list(ssb.values()) == pytest.approx([theirs[year] for year in direct.years], rel=1e-9)
    for name in model.observations:
        assert ours["components"][name] == pytest.approx(direct.scores[name], rel=1e-8), name
    assert ours["objective"] == pytest.approx(sum(direct.scores.values()), rel=1e-8)
    return model


@pytest.mark.parametrize("name", FOLDERS)
def test_a_model_agrees_and_survives_import(name, engine, tmp_path):
    model = assert_agree(FOLDERS[name], engine)
    model.save(tmp_path)
    assert yc.load(tmp_path).plain() == model.plain()


QUICK = (
    "recruits after the fishing",
    "R0, a lag, and no plus group",
    "geometric SSB, and M that sums to less",
    "weights and errors",
    "a Francis multiplier with process error",
    "priors on restored values",
    "numbers that vary",
    "tags lost first, by age",
    "two tags among the untagged",
    "recruits in two areas, and M with other ends",
)


@pytest.mark.parametrize(
    "variant", [*QUICK, *(pytest.param(x, marks=pytest.mark.slow) for x in VARIANTS if x not in QUICK)]
)
def test_a_variant_agrees(variant, tmp_path):
    assert_agree(changed(tmp_path, *VARIANTS[variant]))


def reference_cases():
    folder = os.environ.get("YEARCLASS_CASAL2_DIR")
    return sorted(path.parent for path in Path(folder).glob("*/expected.json")) if folder else []


@pytest.mark.parametrize("folder", reference_cases(), ids=lambda folder: folder.name)
def test_a_real_model_gives_casal2s_results_after_import(folder, tmp_path):
    case = json.loads((folder / "expected.json").read_text())
    load_quietly(folder).save(tmp_path)
    records = yc.load(tmp_path).evaluate(folder / "points.dat").records()
    for theirs, ours in zip(case["points"], records, strict=True):
        terms = defaultdict(list)
        for label, value in theirs["components"].items():
            if found := re.fullmatch(r"observation->(.+?)(->?\d{4})?", label):
                terms[found[1]].append(value)
        for name, values in terms.items():
            allowed = case["tolerance"] * sum(max(1, abs(value)) for value in values)
            assert ours["components"][name] == pytest.approx(sum(values), abs=allowed)
        if "objective" in theirs:
            allowed = case.get("penalty_slack", 0) + case["tolerance"] * abs(theirs["objective"])
            assert ours["objective"] == pytest.approx(theirs["objective"], abs=allowed)
