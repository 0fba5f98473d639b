"""What the conformance cases do not reach: other combinations, CASAL's faults, and refusals."""

import pytest

from tests.helpers.casal_cases import FEATURES, edited, estimate, estimation, load, population
from yearclass.casal import read_casal
from yearclass.errors import InputError
from yearclass.model import Assessment

DISEASE = "@disease_mortality\nDM 1\nselectivity trawl_sel\nyears 2001 2002\nindex 0 "


def survey(ogive):
    return population("all logistic 2.5 1.5", f"all {ogive}")


@pytest.fixture
def translate(tmp_path):
    """The checked settings of an edited case, and its warnings as one text."""

    def run(case, *edits):
        imported = read_casal(edited(tmp_path, case, *edits))
        imported.build(Assessment)
        return imported.settings, "\n".join(imported.warnings)

    return run


REFUSALS = [
    ("basic", population("", "@size_based True"), "@size_based: size-based models are not supported"),
    ("basic", population("", "@n_growthpaths 2"), "growth paths are not supported"),
    ("basic", population("", DISEASE + "0.1"), "@disease_mortality: disease mortality is not supported"),
    ("two-areas", population("@migration homeward", "@migration homeward\nS 0.5"), "density-dependent"),
    ("basic", estimation("", "@age_at_maturation otoliths"), "@age_at_maturation otoliths: .* not supported"),
    ("basic", estimation("", "@tag_release sizes"), "not supported"),
    ("basic", estimation("", "@user_components extra"), "compiled into CASAL"),
    ("tags-by-age", estimation("sample age", "sample growth"), "'growth' is not supported"),
    ("basic", estimation("prior lognormal", "prior normal-log-AR"), "sum of their logs"),
    ("basic", survey("logistic_product 2 1 3 2 1"), "scales logistic_product wrongly"),
    ("basic", survey("double_logistic 2 0.01 3 2 1"), "narrower than 0.02"),
    ("basic", survey("increasing_capped 2 4 0.9 0.2 0.5"), "arbitrary from age 4"),
    (
        "cv-by-length",
        population("b 1\n", "b 3\n"),
        "applies by_length to size-based ogives and @age_size but not",
    ),
    ("basic", survey("logistic 2.5"), "logistic needs 2 numbers here, but has 1"),
    ("basic", survey("logistc 2.5 1.5"), "did you mean 'logistic'"),
    ("basic", population("@y_enter 1", "@y_enter 2"), "@y_enter: must be 1"),
    ("basic", population("YCS_years 2000 ", "YCS_years "), "must run from 2000 to 2017"),
    ("basic", population("fishery_times 1", "fishery_times 2"), "there is no step 2"),
    ("basic", population("B0 25000", "B0 25000\nR0 1e6"), "cannot be given together with 'B0'"),
    ("basic", estimate("initialization.B0", 1, 1e6), "already estimated"),
    ("basic", estimate("natural_mortality.al", 0, 1), "did you mean 'natural_mortality.all'"),
    (
        "basic",
        estimate("size_at_age.k", 0.1, 1, "prior uniform\nsame recruitment.steepness"),
        "does not match",
    ),
    ("basic", estimation("parameter q[survey_q].q", "parameter q[other].q"), "nuisance q needs an @estimate"),
    ("basic", estimation("cv 0.12", "cv 0.12\nN_process_error 9"), "takes cv_process_error"),
    ("basic", estimation("years 2002 ", "years 1999 "), "1999 is outside the model"),
    ("basic", estimation("N 200", "N 200\nmax_class 11"), "must lie within 1 to 10"),
    # These come from the model's own checks.
    (
        "basic",
        population("B0 25000", "B0 25"),
        r"estimation.csl, line \d+: @estimate initialization.B0: .*bounds",
    ),
    ("basic", population("U_max 0.7", "U_max 1.5"), r"population.csl, line \d+: @fishery trawl: "),
    ("basic", population("steepness 0.8", "steepness 3"), r"line 28: @recruitment, steepness: "),
    ("basic", estimation("2002 10520", "2002 0"), r"line 6: @relative_abundance survey: .*2002"),
]


@pytest.mark.parametrize(("case", "edit", "message"), REFUSALS, ids=lambda value: str(value)[:20])
def test_refusal(case, edit, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(edited(tmp_path, case, edit))


def test_a_disease_is_accepted_only_while_it_cannot_kill(translate):
    harmless = population("", DISEASE + "0")
    assert translate("basic", harmless)[0] == read_casal(FEATURES / "basic").settings
    settings, _ = translate("basic", harmless, estimate("disease_mortality.index", "0 0", "0 0"))
    assert len(settings["aliases"]["disease_mortality.index"]) == 2
    with pytest.raises(InputError, match="disease"):
        translate("basic", harmless, estimate("disease_mortality.index", "0 0", "0 1"))


@pytest.mark.parametrize(
    ("case", "edits", "key", "bounds", "names"),
    [
        (
            "basic",
            [survey("Tuck_logistic_f 2 1 0.5 0.8")],
            "selectivity[survey_sel].all",
            ("0 0 0 0", "9 9 9 9"),
            [
                "selectivity.survey_sel.a50",
                "selectivity.survey_sel.to95",
                "parameter.selectivity_survey_sel_all_3",
                "selectivity.survey_sel.height",
            ],
        ),
        (
            "basic",
            [population("", "@selectivity spare\nall allvalues_bounded 1 2 0.5 1")],
            "selectivity[spare].all",
            ("0 0", "1 1"),
            ["parameter.selectivity_spare_all_1", "parameter.selectivity_spare_all_2"],
        ),
        (
            "basic",
            [population("Linf 60", "Linf 60\ncv 0.1")],
            "size_at_age.cv",
            (0, 1),
            ["parameter.size_at_age_cv"],
        ),
        (
            "tags-by-age",
            [],
            "tag_recapture[red_recaptures].detection_probability",
            (0, 1),
            ["parameter.tag_recapture_red_recaptures_detection_probability"],
        ),
    ],
)
def test_an_estimate_with_no_effect_stands_alone(case, edits, key, bounds, names, translate):
    settings, warnings = translate(case, *edits, estimate(key, *bounds))
    assert settings["aliases"][key] == names
    assert f"{key} has no effect on the fit" in warnings


def test_an_estimate_moves_to_its_follower_when_only_that_is_used(translate):
    settings, _ = translate(
        "basic",
        population("trawl_sel survey_sel", "trawl_sel survey_sel spare"),
        population("", "@selectivity spare\nall logistic 4 2"),
        estimate("selectivity[spare].all", "1 1", "9 9", "prior uniform\nsame selectivity[survey_sel].all"),
    )
    assert settings["selectivity"]["survey_sel"]["a50"]["start"] == 4
    assert settings["aliases"]["selectivity[spare].all"][0] == "selectivity.survey_sel.a50"


def test_a_number_that_serves_both_sexes_is_estimated_once(translate):
    settings, _ = translate(
        "same",
        population("Linf_male 53", "Linf 53"),
        population("Linf_female 61", ""),
        estimate("size_at_age.Linf", 40, 70),
    )
    assert settings["growth"]["male"]["Linf"]["bounds"] == [40, 70]
    assert settings["growth"]["female"]["Linf"] == {"same_as": "growth.male.Linf"}


def test_stocks_may_share_a_name_with_a_setting(tmp_path):
    folder = edited(tmp_path, "two-stocks")
    for path in folder.iterdir():
        path.write_text(path.read_text().replace("east", "a").replace("west", "start"))
    table = load(folder).parameters
    assert (table["growth.stock:a.Linf"].value, table["natural_mortality.rate.stock:start"].value) == (
        63,
        0.3,
    )


def test_year_classes_fixed_at_the_ends_become_a_range(translate):
    settings, _ = translate(
        "basic",
        estimation("lower_bound 0.02 ", "lower_bound 1 "),
        estimation("upper_bound 20 ", "upper_bound 1 "),
    )
    year_classes = settings["recruitment"]["year_classes"]
    assert (year_classes["estimated"], year_classes["prior_covers"]) == ([2001, 2017], "all")
    assert year_classes["strength"]["bounds"] == [0.02, 20]


def test_mean_ycs_and_a_start_relative_to_it(translate):
    settings, _ = translate(
        "basic",
        population("B0 25000", "Bmean 25000\nRinitial 0.8\n@use_mean_YCS T\n@Rinitial_is_deviate T"),
        population("SR BH", "SR BH\nlast_free 2015"),
        estimation("initialization.B0", "initialization.Bmean"),
    )
    recruitment = settings["recruitment"]
    assert (recruitment["Bmean"]["start"], recruitment["initial_status"]) == (25000, 0.8)
    assert recruitment["year_classes"]["mean_years"] == [2000, 2015]


def test_rows_are_rescaled_only_when_far_from_one(translate):
    settings, warnings = translate(
        "basic", estimation("2003 0 0.01", "2003 0.005 0.01"), estimation("2006 0 0.03", "2006 1 0.03")
    )
    values = settings["composition"]["trawl_ages"]["data"]["columns"]["value"]
    assert values[0] == 0.005
    assert values[10] == pytest.approx(0.5)
    assert "2006 (2)" in warnings
    assert "2003" not in warnings.partition("sums")[2]


def test_proportion_mortality_is_rounded_as_in_casal(translate):
    settings, _ = translate("basic", estimation("step 1", "step 1\nproportion_mortality 0.33333333"))
    assert settings["index"]["survey"]["proportion_mortality"] == 0.333333


def test_penalty_positions_become_years_and_its_fault_is_kept(translate):
    block = "@vector_average_penalty\nlabel survey\nvector recruitment.YCS\nm 2\nmultiplier 8\nlower_bound 3"
    settings, warnings = translate("basic", estimation("", block))
    assert settings["penalty"]["survey_2"] == {
        "type": "average",
        "of": "recruitment.year_classes.strength",
        "over": [2002, 2017],
        "scale": "log-of-mean",
        "multiplier": 2,
    }
    assert "(log(mean)/m)²" in warnings
    assert "already in use" in warnings


def test_a_penalty_keeps_a_constant_ogive_and_a_q_that_nothing_else_uses(translate):
    settings, _ = translate(
        "same",
        population("trawl_sel survey_sel", "trawl_sel survey_sel ceiling"),
        population("", "@selectivity ceiling\nall constant 0.9"),
        estimation("", "@ogive_comparison_penalty\nlabel low\nmultiplier 1"),
        estimation("", "ogive1 selectivity[trawl_sel].male\nogive2 selectivity[ceiling].all"),
        estimation("", "@q old\nq 0.3\n@similar_qs_penalty\nlabel alike\nq1 survey_q\nq2 old\nmultiplier 1"),
    )
    assert settings["selectivity"]["ceiling"] == {"shape": "constant", "height": 0.9}
    assert (settings["penalty"]["alike"]["against"], settings["parameter"]) == (
        "parameter.q_old",
        {"q_old": 0.3},
    )


def test_by_length_is_dropped_where_casal_ignores_it(translate):
    settings, warnings = translate("at-size", population("Linf", "by_length True\nLinf"))
    assert settings == read_casal(FEATURES / "at-size").settings
    assert "ignores by_length" in warnings


def test_priors_are_uniform_under_the_likelihood_estimator(translate):
    settings, _ = translate("basic", estimation("Bayes", "likelihood"))
    assert settings["recruitment"]["B0"]["prior"] == settings["catchability"]["survey_q"]["prior"]
    assert settings["recruitment"]["B0"]["prior"] == {"type": "uniform"}
