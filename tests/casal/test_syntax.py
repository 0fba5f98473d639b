"""Files as people save and type them."""

import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers.casal_cases import CASES, FEATURES, edited, estimation, load, population
from yearclass.casal import load_casal, read_casal
from yearclass.errors import InputError, YearclassWarning

pytestmark = pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)
BASIC = read_casal(FEATURES / "basic").settings

SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t\t\n").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Latin-1": lambda text: f"# Île, 20 °C\n{text}".encode("latin-1"),
    "no last newline": lambda text: text.rstrip().encode(),
    "T for True": lambda text: text.replace("True", "t").encode(),
    "1 for True": lambda text: text.replace("True", "1").encode(),
    "indented": lambda text: re.sub(r"(?m)^(?=\w)", "  ", text).encode(),
    "comments": lambda text: text.replace("\n@", " # {\n@min_age 9 {\n@gone\nx } y\n{ z }\n@").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_means_the_same_however_it_is_saved(form, tmp_path):
    for path in (FEATURES / "basic").glob("*.csl"):
        (tmp_path / path.name).write_bytes(SAVED[form](path.read_text()))
    assert read_casal(tmp_path).settings == BASIC


@pytest.mark.parametrize("name", ["Population.CSL", "run1_population.csl"])
def test_files_may_have_a_prefix_or_capitals_and_output_may_be_missing(name, tmp_path):
    (edited(tmp_path, "basic") / "population.csl").rename(tmp_path / name)
    (tmp_path / "output.csl").unlink()
    assert (
        read_casal(tmp_path).settings | {key: BASIC[key] for key in ("harvest", "reference_points")} == BASIC
    )


@pytest.mark.parametrize(
    ("opening", "title", "notes"),
    [
        ("# ----\n# Simulated data\n# for 2021\n\n", "HAK 1", "Simulated data\nfor 2021"),
        ("@comment Base case\n# Simulated data\n\n", "Base case", "Simulated data"),
        ("# PARTITION\n", "HAK 1", ""),
    ],
)
def test_a_model_has_a_title_and_its_opening_comment_for_notes(opening, title, notes, tmp_path):
    (folder := tmp_path / "HAK 1").mkdir()
    path = edited(folder, "basic") / "population.csl"
    path.write_text(opening + path.read_text().partition("\n\n")[2])
    model = load_casal(folder)
    assert (model.title, model.notes) == (title, notes)


def test_missing_and_ambiguous_files(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        read_casal(tmp_path / "nowhere")
    with pytest.raises(InputError, match=r"no population\.csl"):
        read_casal(tmp_path)
    for prefix in "ab":
        shutil.copy(FEATURES / "basic/population.csl", tmp_path / f"{prefix}_population.csl")
    with pytest.raises(InputError, match=r"a_population\.csl, b_population\.csl"):
        read_casal(tmp_path)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (population("@max_age", "@max_ag"), r"population.csl, line 4: @max_ag: unknown command.*'max_age'"),
        (population("steepness", "stepness"), r"line 28: @recruitment, stepness: .*'steepness'"),
        (estimation("cv 0.12", "cv2002 0.12"), "did you mean 'cv_2002'"),
        (estimation("", "@min_age 1"), "belongs in population.csl"),
        (estimation("", "@weighting x"), "obsolete"),
        (population("SR BH", "SR BH\nSR BH"), "line 28.*given twice.*line 27"),
        (population("", "@selectivity trawl_sel"), "given twice"),
        (population("@max_age 10", "@max_age 10\nten"), "'ten' is in no block"),
        (population("@size_weight", " @size_weight"), "first character"),
        (population("@fishery trawl", "@fishery"), "needs a label"),
        (population("@max_age 10", "@max_age 10\n{"), "line 5: this '{' comment is never closed"),
        (population("@max_age 10", "}"), "closes no comment"),
        (population("@max_age 10", "{\n{\n}\n}"), "opens inside"),
        (population("@max_age 10", "@max_age 10.0"), "not a whole number"),
        (population("all 0.25", "all 0,25"), "'0,25' is not a number"),
        (population("all 0.25", "all nan"), "'nan' is not a number"),
        (population("all 0.25", "all 1e999"), "not a number"),
        (population("@plus_group True", "@plus_group yes"), "True or False"),
        (population("SR BH", "SR bh"), "did you mean 'BH'"),
        (population("U_max 0.7", ""), "@fishery trawl: needs 'U_max'"),
        (population("catches 578 ", "catches "), "needs 18 values, one for each of years, but has 17"),
    ],
)
def test_bad_syntax_names_its_place(edit, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_casal(edited(tmp_path, "basic", edit))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (population("@max_age 10", "@max_age 10\n @n_areas 2"), "line 5: CASAL ignores an indented line"),
        (estimation("cv 0.12", "cv 0.12\nweight 2"), "weight: has no effect"),
        (estimation("cv 0.12", "cv 0.12\n2003 99"), "2003: has no effect"),
    ],
)
def test_what_casal_ignores_is_ignored_aloud(edit, message, tmp_path):
    with pytest.warns(YearclassWarning, match=message):
        load_casal(edited(tmp_path, "basic", edit))
    assert read_casal(tmp_path).settings == BASIC


@settings(seeded, max_examples=25)
@given(case=st.sampled_from(CASES), random=st.randoms(use_true_random=False))
def test_the_order_of_subcommands_is_free(case, random, tmp_path_factory):
    folder = edited(tmp_path_factory.mktemp("shuffled"), case)
    for path in folder.iterdir():
        blocks = [block.splitlines() for block in path.read_text().split("\n@")]
        path.write_text(
            "\n@".join("\n".join([top, *random.sample(rest, len(rest))]) for top, *rest in blocks)
        )
    assert load(folder).plain() == load(FEATURES / case).plain()


WORDS = [
    "",
    "0",
    "-1",
    "2",
    "0.5",
    "1e300",
    "99999999999",
    "True",
    "none",
    "male",
    "all",
    "@q",
    "{",
    "size_based",
]


@seeded
@given(case=st.sampled_from(CASES), role=st.sampled_from(["population", "estimation"]), data=st.data())
def test_a_damaged_file_gives_a_model_or_a_located_error(case, role, data, tmp_path_factory):
    folder = edited(tmp_path_factory.mktemp("damaged"), case)
    lines = [line.split() for line in (folder / f"{role}.csl").read_text().splitlines() if line]
    line = lines[data.draw(st.integers(0, len(lines) - 1))]
    position = data.draw(st.integers(0, min(len(line), 4)))
    line[position : data.draw(st.sampled_from([position + 1, None]))] = [data.draw(st.sampled_from(WORDS))]
    (folder / f"{role}.csl").write_text("\n".join(map(" ".join, lines)))
    try:
        assert load(folder).numerics == "casal"
    except InputError as error:
        assert str(error).startswith(str(folder))
