"""Imported models give CASAL's own numbers."""

import pytest

from tests.helpers.casal_cases import (
    CASES,
    FEATURES,
    assert_matches_casal,
    edited,
    load,
    population,
    saved_and_loaded,
)

ASSESSMENTS = [
    *(f"published/{name}" for name in ("hake", "ling", "toothfish", "whiting")),
    *(f"assessments/{name}" for name in ("hake-chatham", "hake-subantarctic", "hoki", "ling-subantarctic")),
    *(f"assessments/{name}" for name in ("blue-cod", "orange-roughy", "snapper")),
    *(f"assessments/whiting-{name}" for name in ("bounty", "campbell")),
]


@pytest.mark.parametrize("case", CASES)
def test_feature_matches_casal(case, tmp_path):
    assert_matches_casal(saved_and_loaded(FEATURES / case, tmp_path), FEATURES / case)


@pytest.mark.long
@pytest.mark.parametrize("name", ASSESSMENTS)
def test_assessment_matches_casal(name, casal_dir, tmp_path):
    assert_matches_casal(saved_and_loaded(casal_dir / name, tmp_path), casal_dir / name)


def cycle(lines):
    return population("@annual_cycle", f"@annual_cycle\n{lines}")


# Features that no case has, each in a form that should leave a case's results as they were.
RESTATED = {
    "annual growth": ("three-steps", population("", "@annual_growth_years 2003 2004\n@annual_growths 1 1")),
    "retention": (
        "basic",
        population("U_max", "retention_selectivity kept\nU_max"),
        population("survey_sel", "survey_sel kept"),
        population("", "@selectivity kept\nall knife_edge 0"),
    ),
    "M by age": (
        "basic",
        population("all 0.25", "ogive_all allvalues_bounded 1 2 0.25 0.25"),
    ),
    "idle tag and exclusion": (
        "two-stocks",
        population("", "@n_tags 1\n@tag_names east\n@exclusions_char1 tag\n@exclusions_val1 east"),
        population("", "@exclusions_char2 stock\n@exclusions_val2 west"),
    ),
    "no semelparous deaths": ("maturity-partition", cycle("semelparous_time 1\nsemelparous_mortality 0")),
    "all in the first wave": (
        "two-areas",
        population("@migration outward", "@migration outward\nwave 1\npwave 1"),
    ),
    "grounds": (
        "two-areas",
        population("fishery_areas", "#"),
        population("spawning_areas", "#"),
        population("", "@fishing_grounds trawl\nareas offshore\n@fishing_grounds net\nareas inshore"),
        population("", "@spawning_grounds\nareas offshore"),
    ),
}


@pytest.mark.parametrize("name", RESTATED)
def test_a_restated_feature_matches_casal(name, tmp_path):
    case, *edits = RESTATED[name]
    assert_matches_casal(load(edited(tmp_path, case, *edits)), FEATURES / case)
