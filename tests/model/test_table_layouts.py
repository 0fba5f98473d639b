"""Tables in the layouts that people keep give the same model, and those that cannot be meant are refused."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import yearclass as yc
from tests.helpers import small_stock as stock
from tests.helpers.manual import blocks, read
from tests.helpers.small_stock import AGES, WEIGHTS, YEARS, by_year, catches, csv
from yearclass.cli.commands.new import STARTER, TABLES_STARTER
from yearclass.errors import InputError
from yearclass.files import from_json, to_json
from yearclass.model.changes import until_year

pytestmark = pytest.mark.filterwarnings("error::yearclass.errors.YearclassWarning")

# Every cell differs, so that a misplaced one would show.
GROWING = {year: [round(weight + (year - 2011) / 100, 2) for weight in WEIGHTS] for year in YEARS}
AGE_ROWS = [[age, *(GROWING[year][age - 1] for year in YEARS)] for age in AGES]
MATRIX = '[ageing_error]\ntype = "matrix"\nmatrix = "matrix.csv"\n'
CHANCES = (0.8 * np.eye(6) + 0.2 * np.eye(6, k=1) + np.diag([0, 0, 0, 0, 0, 0.2])).tolist()


def transposed(text):
    return csv(*zip(*(line.split(",") for line in text.splitlines()), strict=True))


def as_r_writes(headings, rows):
    return csv(['""', *(f'"{x}"' for x in headings)], *([f'"{name}"', *row] for name, *row in rows))


@pytest.mark.parametrize(
    "text",
    [
        csv(["age", *YEARS], *AGE_ROWS),
        csv(["Age", *(f"X{year}" for year in YEARS)], *AGE_ROWS[::-1]),
        csv(["", *YEARS], *AGE_ROWS),
        csv(["age", *YEARS], *AGE_ROWS).replace("\n6,", "\n6+,").replace(",", ";").replace(".", ","),
        as_r_writes(YEARS, AGE_ROWS),
        as_r_writes(YEARS, AGE_ROWS).removeprefix('"",').replace(",", " "),
        transposed(by_year(WEIGHTS, GROWING)),
    ],
)
def test_weights_may_have_years_across_the_top(text, tmp_path):
    table = stock.load(tmp_path, weights=text).weight.data
    assert table.columns["year"] == tuple(np.repeat(YEARS, 6))
    assert table.columns["value"] == tuple(np.ravel(list(GROWING.values())))


def test_fishing_years_across_the_top_are_named_by_their_end(tmp_path):
    text = csv(["age", *(f"{year - 1}-{year % 100}" for year in YEARS)], *AGE_ROWS)
    with pytest.warns(yc.YearclassWarning, match="2010-11 is read as 2011"):
        assert stock.load(tmp_path, weights=text) == stock.load(tmp_path, weights=by_year(WEIGHTS, GROWING))


def test_a_table_with_years_across_may_go_by_sex(tmp_path):
    model = stock.MODEL.replace("[1, 6]", '[1, 6]\npartition.sex = ["male", "female"]')
    rows = [
        [sex, age, *[weight * scale] * 10]
        for sex, scale in (("F", 2), ("M", 1))
        for age, weight in zip(AGES, WEIGHTS, strict=True)
    ]
    table = stock.load(tmp_path, model=model, weights=csv(["sex", "age", *YEARS], *rows)).weight.data.frame()
    assert table.query("year == 2015 and sex == 'female'")["value"].tolist() == [2 * x for x in WEIGHTS]


@pytest.mark.parametrize("name", ["catch", "survey", "ages"])
def test_catches_and_series_may_have_years_across_the_top(name, tmp_path):
    more = stock.SURVEY + stock.SAMPLES
    assert stock.load(tmp_path, more, **{name: transposed(stock.FILES[name])}) == stock.load(tmp_path, more)


@pytest.mark.parametrize(
    "text",
    [
        csv(AGES, stock.MATURITY),
        "Maturity\n" + csv(AGES, stock.MATURITY),
        csv(AGES, stock.MATURITY).replace(",", " "),
        csv(AGES, stock.MATURITY).replace(",", ";").replace(".", ","),
        csv(map(float, AGES), stock.MATURITY),
        as_r_writes(AGES, [[1, *stock.MATURITY]]),
    ],
)
def test_one_row_under_plain_ages(text, tmp_path):
    table = stock.load(tmp_path, maturity=text).maturity.data
    assert table.columns == {"age": tuple(AGES), "value": tuple(stock.MATURITY)}


@pytest.mark.parametrize("youngest", [1, 2])
@pytest.mark.parametrize("writer", ["write.csv", "write.table", "pandas"])
def test_row_names_are_the_true_ages_of_a_matrix(writer, youngest, tmp_path):
    ages = range(youngest, youngest + 6)
    rows = [[age, *row] for age, row in zip(ages, CHANCES, strict=True)]
    texts = {
        "write.csv": as_r_writes(ages, rows),
        "write.table": as_r_writes(ages, rows).removeprefix('"",').replace(",", " "),
        "pandas": pd.DataFrame(CHANCES, ages, ages).to_csv(),
    }
    files = {name: csv(ages, WEIGHTS) for name in ("weights", "M")} | {"maturity": csv(ages, stock.MATURITY)}
    model = stock.MODEL.replace("[1, 6]", f"[{ages[0]}, {ages[-1]}]")
    table = stock.load(tmp_path, MATRIX, model, matrix=texts[writer], **files).ageing_error.matrix
    assert table.columns["age"] == tuple(np.repeat(ages, 6))
    assert table.columns["chance"] == tuple(np.ravel(CHANCES))


def evaluate(model):
    return from_json(to_json(model), yc.Model).evaluate()


@pytest.mark.parametrize("status_quo", [False, True])
def test_a_fleet_needs_weights_and_selectivity_only_for_the_years_that_it_fished(status_quo, tmp_path):
    fished = [2014, 2015, 2017, 2018]
    more = stock.LINE.replace('"trawl"', '"line"') + stock.LANDED_WEIGHTS
    more += f'status_quo = {str(status_quo).lower()}\n[selectivity.line]\ndata = "hooks.csv"\n'
    line = catches(300, {2016: 0}, range(2014, 2019))
    hooks = {year: [0, 0.1, year / 4000, 1, 1, 1] for year in YEARS}
    files = {"landed": by_year(WEIGHTS, GROWING, fished), "hooks": by_year(None, hooks, fished)}
    short = evaluate(stock.load(tmp_path, more, line=line, **files)).quantities
    files = {
        "landed": by_year(WEIGHTS, GROWING | dict.fromkeys([2019, 2020], GROWING[2018])),
        "hooks": by_year(None, hooks | dict.fromkeys([2019, 2020], hooks[2018])),
    }
    whole = evaluate(stock.load(tmp_path, more, line=line, **files)).quantities
    assert short["catch"].sel(fishery="line", year=2017).item() == pytest.approx(300)
    for name in ("SSB", "catch"):
        np.testing.assert_allclose(short[name], whole[name], rtol=1e-12)


def test_a_peel_may_end_before_a_fleet_and_its_weights_begin(tmp_path):
    line = catches(300, years=YEARS[7:])
    landed = by_year(WEIGHTS, GROWING, YEARS[7:])
    two_fleets = stock.load(tmp_path, stock.LINE + stock.LANDED_WEIGHTS, line=line, landed=landed)
    peels = [evaluate(until_year(model, 2016)) for model in (two_fleets, stock.load(tmp_path))]
    np.testing.assert_allclose(peels[0].quantities["SSB"], peels[1].quantities["SSB"], rtol=1e-9)


def test_a_survey_needs_weights_only_for_its_own_years(tmp_path):
    more = stock.SURVEY + stock.LANDED_WEIGHTS
    short = evaluate(stock.load(tmp_path, more, landed=by_year(WEIGHTS, GROWING, [2013, 2016, 2019])))
    whole = evaluate(stock.load(tmp_path, more, landed=by_year(WEIGHTS, GROWING)))
    assert short.objective.iloc[0] == whole.objective.iloc[0]


def otoliths(rows, settings="ages = [1, 6]\n"):
    return {"more": stock.OTOLITHS + settings, "fish": csv(["year", "age", "length"], *rows)}


def test_plus_labels_are_read_where_the_model_pools_those_fish(tmp_path):
    files = otoliths([[2012, "4+", "50+"], [2018, "6+", 45]], "ages = [1, 4]\nlength_edges = [0, 40, 50]\n")
    fish = stock.load(tmp_path, **files).age_length["otoliths"].fish()
    assert fish[["age", "length"]].to_numpy().tolist() == [[4, 50], [4, 40]]


DISCARDS = 'retention = "trawl"\n' + stock.SURVEY + 'fishery = "trawl"\npart = "discarded"\n'
REFUSALS = [
    (otoliths([[2012, "4+", 47], [2018, "6+", 57]]), r"line 2, column 'age': '4\+' .* ages = \[1, 4\]"),
    (otoliths([[2012, 4, "50+"]]), r"'50\+' takes in longer fish; give length_edges that end at 50"),
    (otoliths([[2012, 4, "50+"]], "length_edges = [0, 50, 60]\n"), r"'50\+' takes in longer fish"),
    (otoliths([]) | {"fish": "year,length,3,4+,5,6+\n2012,40,1,1,1,1\n"}, r"ages = \[3, 4\]"),
    ({"weights": by_year(WEIGHTS).replace(",4,", ",4+,", 1)}, r"'4\+' is a plus group, but is not the last"),
    ({"maturity": stock.by_age("value", WEIGHTS).replace("4,", "4+,")}, r"'4\+' is a plus group"),
    ({"weights": stock.by_age("wt", WEIGHTS)}, "'wt': unknown column; the columns here are age, .*value"),
    ({"weights": stock.by_age("data", WEIGHTS)}, "'data': unknown column; .*value"),
    (otoliths([]) | {"fish": "year,age,length,freq\n2012,3,40,2\n"}, "'freq': unknown column; .*count"),
    ({"weights": by_year(WEIGHTS).replace(",6\n", ",old\n")}, "'old': unknown column; .*one for each age"),
    (
        {"weights": csv(["age", *YEARS], *AGE_ROWS).replace("0.43", "")},
        "'2014', line 3: age 2 in 2014 is blank",
    ),
    ({"weights": csv(["age", *YEARS, "mean"], *([*row, 1] for row in AGE_ROWS))}, "has years across the top"),
    ({"weights": by_year(WEIGHTS, years=YEARS[1:])}, "year 2011 is missing; .* copy the nearest year"),
    (
        {"more": stock.LANDED_WEIGHTS, "landed": by_year(WEIGHTS, years=YEARS[1:])},
        "2011 is missing, but has a",
    ),
    ({"more": MATRIX, "matrix": csv(AGES, *CHANCES)}, "put the true ages in the first column, headed 'age'"),
    ({"more": MATRIX, "matrix": pd.DataFrame(CHANCES, columns=AGES).to_csv()}, "age 6 is missing"),
    ({"more": DISCARDS, "catch": catches(changed={2016: 0})}, "value in 2016, when the catch of trawl is 0"),
]


@pytest.mark.parametrize(("files", "message"), REFUSALS)
def test_what_cannot_be_meant_is_refused_with_its_remedy(files, message, tmp_path):
    with pytest.raises(InputError, match=message):
        stock.load(tmp_path, **files)


@pytest.mark.parametrize(
    "of", ["recruitment.year_classes.strength", "recruitment.year_classes.strength[2005]", "recruitment.B0"]
)
@pytest.mark.parametrize("ages", [None, [1, 3]])
def test_what_cannot_vary_is_refused_before_any_advice_on_how(of, ages):
    walk = {"years": [2005, 2006], "sigma": 0.1, "ages": ages}
    with pytest.raises(InputError, match="only a selectivity's shape or height"):
        yc.load(STARTER).with_changes({"variation.sst": {"of": of, "random_walk": walk}})


def examples_by_section(page):
    """Return the TOML and the files of each section's example. A file's first line gives its name."""
    lines = read(page).splitlines()
    examples = {}
    for language in ("toml", "csv"):
        for block in blocks(page, language):
            section = next(line for line in lines[block.line :: -1] if re.match("##+ ", line))
            name = "model.toml" if language == "toml" else re.search(r"[\w-]+\.(csv|dat)", block.text)[0]
            examples.setdefault(section, {})[name] = block.text
    return examples


EXAMPLES = examples_by_section("docs/tables.md")


@pytest.mark.long
@pytest.mark.parametrize("section", EXAMPLES)
def test_each_example_of_the_manual_works_in_its_small_model(section, tmp_path):
    first = EXAMPLES["## A small model"]
    files = first | EXAMPLES[section]
    if files["model.toml"] != first["model.toml"]:
        files["model.toml"] = first["model.toml"] + files["model.toml"]
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert np.isfinite(yc.load(tmp_path).evaluate().objective.iloc[0])


@pytest.mark.long
def test_the_recipe_for_age_0_works_on_the_starter(tmp_path):
    shutil.copytree(TABLES_STARTER, tmp_path, dirs_exist_ok=True)
    at_age_0 = {"stock-weights": 0.01, "catch-weights": 0.01, "maturity": 0, "natural-mortality": 1}
    for name, value in at_age_0.items():
        table = pd.read_csv(tmp_path / f"{name}.csv", comment="#")
        table.assign(**{"0": value}).to_csv(tmp_path / f"{name}.csv", index=False)
    text = (tmp_path / "model.toml").read_text("utf-8")
    (recipe,) = blocks("docs/from-tables.md", "toml")
    for section in recipe.text.split("\n\n"):
        header = section.splitlines()[0]
        text, count = re.subn(rf"^{re.escape(header)}.*?\n\n", section + "\n\n", text, flags=re.M | re.S)
        assert count == 1
    (tmp_path / "model.toml").write_text(text, encoding="utf-8")
    model = yc.load(tmp_path)
    assert model.partition.ages == (0, 10)
    assert model.fit().converged
