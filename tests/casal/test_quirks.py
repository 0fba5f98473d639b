"""Odd files that CASAL runs. Those in quirks/ are simulated, and hold CASAL's results."""

import re
from pathlib import Path

import pytest

from tests.helpers.casal_cases import (
    FEATURES,
    assert_matches_casal,
    edited,
    estimation,
    load,
    population,
    saved_and_loaded,
)
from yearclass import load as load_model
from yearclass.casal import read_casal
from yearclass.errors import InputError
from yearclass.model.changes import until_year

QUIRKS = Path(__file__).parent / "quirks"
WARNINGS = {
    "ageing-error-zero": "",
    "cv-and-cv1": "cv will be used, and cv1 and cv2 ignored, as in CASAL",
    "growth-given-twice": "k_male will be used, and k ignored, as in CASAL",
    "maturity-above-one": "can reach 1.01",
    "mortality-all-and-sexes": "male and female will be used, and all ignored, as in CASAL",
    "process-error-zero": "these data have no weight",
    "recapture-one-class": "counts fish of every size",
    "sample-size-zero": "have no weight: 2006",
    "selectivity-all-and-sexes": "male and female will be used, and all ignored, as in CASAL",
    "shift-covariate-estimated": "",
    "spawning-given-twice": "spawning_p will be used, and spawning_ps ignored, as in CASAL",
    "tags-age-two-fleets": "",
    "weight-given-twice": "a will be used, and a_male ignored, as in CASAL",
}


@pytest.mark.parametrize("case", WARNINGS)
def test_quirk_matches_casal_and_is_named(case, tmp_path):
    assert_matches_casal(saved_and_loaded(QUIRKS / case, tmp_path), QUIRKS / case)
    assert WARNINGS[case] in "\n".join(read_casal(QUIRKS / case).warnings)


@pytest.mark.parametrize(
    ("case", "edit"),
    [
        ("two-sex", population("@maturity_props", "@maturity_props\nall constant 1")),
        ("at-size", population("@size_at_age\n", "@size_at_age\nsd1 2\nsd2 5\n")),
        ("two-areas", population("@annual_cycle", "@annual_cycle\nspawning_all_areas True")),
        ("two-sex", population("@size_weight", "@size_weight\nb 3")),
    ],
)
def test_two_settings_are_refused_if_casals_choice_is_not_known(case, edit, tmp_path):
    with pytest.raises(InputError, match="not known which of them CASAL takes"):
        load(edited(tmp_path, case, edit))


def test_growth_by_sex_needs_sex_in_the_partition(tmp_path):
    with pytest.raises(InputError, match="k_male: makes CASAL's growth differ by sex"):
        load(edited(tmp_path, "basic", population("@size_at_age\n", "@size_at_age\nk_male 0.2\n")))


def test_rows_of_lengths_by_sex_override_those_for_all_fish(tmp_path):
    single = load(FEATURES / "size-at-age-data")
    text = (FEATURES / "size-at-age-data" / "population.csl").read_text(encoding="utf-8")
    year, *lengths = re.search(r"^male_(.*)$", text, re.MULTILINE)[1].split()
    row = f"all_{year} {'9 ' * len(lengths)}"
    twice = load(edited(tmp_path, "size-at-age-data", population("@size_at_age\n", f"@size_at_age\n{row}\n")))
    assert twice.plain() == single.plain()


def test_two_equally_fine_sets_of_lines_are_refused(tmp_path):
    with pytest.raises(InputError, match="avg: cannot be given together with 'male'"):
        load(edited(tmp_path, "two-sex", population("male 0.32", "avg 0.3\ndiff 0\nmale 0.32")))


def test_a_cv_of_zero_needs_a_process_error(tmp_path):
    with pytest.raises(InputError, match="cv in 2002 must be above 0"):
        load(edited(tmp_path, "basic", estimation("cv 0.12", "cv 0")))
    model = load(edited(tmp_path, "basic", estimation("cv 0.12", "cv 0\ncv_process_error 0.12")))
    assert_matches_casal(model, FEATURES / "basic")


def test_maturity_passes_one_only_under_casals_numerics():
    with pytest.warns(match="proportion mature"):
        model = load_model(QUIRKS / "maturity-above-one")
    with pytest.raises(InputError, match=r"from 0 to 1, not 1\.01"):
        model.with_changes({"numerics": None})


def test_an_estimated_covariate_is_peeled():
    peeled = until_year(load(QUIRKS / "shift-covariate-estimated"), 2010)
    years = [int(name[-4:]) for name in peeled.parameters.estimated if ".covariate." in name]
    assert max(years) == 2010


def test_csp_is_warned_of(tmp_path):
    warnings = read_casal(edited(tmp_path, "basic", ("output", "", "@CSP\ndo_CSP True"))).warnings
    assert any("@CSP: current surplus production is not supported" in each for each in warnings)


@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
def test_one_of_several_prefixed_models_is_chosen_by_any_of_its_files(tmp_path):
    for prefix, case in (("one_", "basic"), ("two_", "two-sex")):
        for role in ("population", "estimation"):
            (tmp_path / f"{prefix}{role}.csl").write_bytes((FEATURES / case / f"{role}.csl").read_bytes())
    (tmp_path / "one_output.csl").write_text("@nonsense\n")
    with pytest.raises(InputError, match=r"choose by giving its path, as .*one_population\.csl"):
        load_model(tmp_path)
    with pytest.raises(InputError, match=r"one_output\.csl"):
        load_model(tmp_path / "one_population.csl")
    model = load_model(tmp_path / "two_estimation.csl")
    assert (model.title, model.partition.sex) == (f"{tmp_path.name}-two", ("male", "female"))
    (tmp_path / "two_estimation.csl").unlink()
    with pytest.raises(InputError, match=r"there is no two_estimation\.csl"):
        load_model(tmp_path / "two_population.csl")
