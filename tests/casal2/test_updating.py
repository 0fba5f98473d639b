"""What a user meets on importing a Casal2 model and moving it on by a year."""

import numpy as np
import pytest

import yearclass as yc
from tests.helpers.casal2_cases import changed, load_quietly, text_of
from yearclass.casal2 import read_burn_in, read_casal2

CATCHES = "@project Catch; type constant; parameter process[Mortality].method_{}; years {}; values 3000\n"


def test_the_francis_multiplier_is_kept_as_the_weight(tmp_path):
    plain = load_quietly(changed(tmp_path, "two-sex"))
    edit = {"max_age 11": "max_age 11; error_value_multiplier 0.1"}
    weighted = load_quietly(changed(tmp_path, "two-sex", edit))
    [name] = [name for name, each in weighted.composition.items() if each.weight == 0.1]
    assert weighted.plain() == plain.with_changes({f"composition.{name}.weight": 0.1}).plain()


def test_the_multiplier_of_a_normal_index_multiplies_its_cv(tmp_path):
    edit = {"likelihood lognormal": "likelihood normal; error_value_multiplier 1.5"}
    model = load_quietly(changed(tmp_path, "two-sex", edit))
    data = model.index["Survey"].data.columns
    evaluation = model.evaluate()
    fits = evaluation.expected["Survey"].to_numpy()[0]
    sd = 1.5 * np.hypot(data["cv"], 0.1) * fits
    score = np.sum(np.log(sd) + 0.5 * ((data["value"] - fits) / sd) ** 2)
    assert evaluation.components.at[0, "Survey"] == pytest.approx(score)


def test_a_multiplier_that_must_go_into_the_table_is_warned_of(tmp_path):
    edit = {"likelihood lognormal": "likelihood lognormal; error_value_multiplier 1.5"}
    assert "any new row by 1.5" in "".join(read_casal2(changed(tmp_path, "two-sex", edit)).warnings)


@pytest.mark.parametrize("closed_range", [False, True])
def test_the_aliases_outlive_one_more_year_class(tmp_path, closed_range):
    model = load_quietly(changed(tmp_path / "casal2", "two-sex"))
    model.save(tmp_path / "model")
    first, last = model.recruitment.year_classes.estimated
    path = tmp_path / "model" / "model.toml"
    text = path.read_text(encoding="utf-8").replace(f"[{first}, {last}]", f"[{first}, {last + 1}]")
    if closed_range:  # as earlier releases wrote it
        text = text.replace("simplex{1:}", "simplex{1:17}").replace("coordinates[1]", "coordinates")
    path.write_text(text, encoding="utf-8")
    added = yc.load(path.parent).parameters.resolve("parameter_transformation[YearClasses].simplex{18}")
    assert added == ["recruitment.year_classes.simplex.coordinates[18]"]


def test_a_fishery_with_a_dot_in_its_name_is_projected(tmp_path):
    folder = changed(tmp_path, "two-sex", {"Trawl ": "A48.1 ", "Trawl\n": "A48.1\n"})
    text = (folder / "config.csl2").read_text().partition("@project")[0]
    (folder / "config.csl2").write_text(text + CATCHES.format("A48.1", "2024:2026"))
    assert read_casal2(folder).settings["projection"]["catch"] == {"A48.1": 3000}


def test_two_catches_for_one_future_year_leave_no_projection(tmp_path):
    imported = read_casal2(changed(tmp_path, "two-sex", {"": CATCHES.format("Trawl", "2024") * 2}))
    assert "projection" not in imported.settings
    assert "an earlier block gives a catch for 2024" in "".join(imported.warnings)


def test_an_assert_is_not_passed_over_in_silence(tmp_path):
    folder = changed(tmp_path, "two-sex", {"": "@assert Check; type objective_function; value 682.9"})
    assert "it expects the objective to be 682.9" in "".join(read_casal2(folder).warnings)


def test_two_different_burn_ins_are_refused(tmp_path):
    with pytest.raises(yc.InputError, match="another burn-in"):
        read_burn_in(changed(tmp_path, "two-sex", {"": "@mcmc One; burn_in 10\n@mcmc Two; burn_in 20"}))


@pytest.mark.parametrize("then", ["", "@report Last", '!include "other.csl2"'])
def test_a_file_that_ends_inside_a_table_is_refused(tmp_path, then):
    (tmp_path / "cut.csl2").write_text(text_of("two-sex").partition("2023 671")[0] + "2023 6")
    (tmp_path / "other.csl2").write_text("@report Last")
    (tmp_path / "config.csl2").write_text(f'!include "cut.csl2"\n{then}')
    with pytest.raises(yc.InputError, match=r"table catches: cut\.csl2 ends inside this table"):
        yc.load(tmp_path)


def test_the_rows_of_a_table_may_be_in_another_file(tmp_path):
    whole = load_quietly(changed(tmp_path, "two-sex")).plain()
    (tmp_path / "row.csl2").write_text("2023 671")
    assert load_quietly(changed(tmp_path, "two-sex", {"2023 671": '!include "row.csl2"'})).plain() == whole


@pytest.mark.parametrize(
    ("cell", "message"),
    [("1:20000 " * 5000, "limit of 20000"), ("1" * 30000 + "x", "is not a number")],
    ids=["ranges", "digits"],
)
def test_a_costly_row_is_refused_by_its_line(tmp_path, cell, message):
    with pytest.raises(yc.InputError, match=rf"line \d+: .*{message}"):
        yc.load(changed(tmp_path, "two-sex", {"2023 671": f"2023 {cell}"}))
