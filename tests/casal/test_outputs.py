"""CASAL's parameter files and logs, and the import command. Expected values are those in the files."""

import json

import pytest
from typer.testing import CliRunner

from tests.helpers.casal_cases import FEATURES, edited, estimation, expected, load
from yearclass.casal import read_burn_in, read_log, read_points
from yearclass.cli import build_app
from yearclass.errors import InputError, YearclassWarning
from yearclass.files import load_model

BASIC = FEATURES / "basic"
MODEL = load(BASIC)
POINTS = (BASIC / "points.dat").read_text()


@pytest.fixture
def read(tmp_path):
    def run(text, name="points.dat"):
        (tmp_path / name).write_bytes(text.encode())
        return read_points(tmp_path / name, MODEL)

    return run


@pytest.mark.parametrize("text", [POINTS, POINTS.rstrip(), POINTS.replace("\n", "\r\n"), POINTS + "\n\n"])
def test_casal_format(text, read):
    points, last = read(text), expected(BASIC)["points"][-1]["parameters"]
    assert points.shape == (4, 21)
    assert points["recruitment.B0"].iloc[-1] == last["initialization.B0"]
    assert points["selectivity.trawl_sel.to95"].iloc[-1] == last["selectivity[trawl_sel].all"][1]
    assert points["recruitment.year_classes.strength[2002]"].iloc[-1] == last["recruitment.YCS"][2]
    assert points.attrs["digits"] == 17


def test_an_empty_line_ends_the_file_aloud(read):
    with pytest.warns(YearclassWarning, match="line 7 on is not read"):
        assert len(read(f"{POINTS}\n{POINTS}")) == 4


def test_a_tables_headings_may_be_in_capitals_beside_remarks(read):
    points = read("RECRUITMENT.B0,RECRUITMENT.YCS[3],Remarks\n2e4,1.5,a try\n", "points.csv")
    assert points.to_dict("records") == [
        {"recruitment.B0": 2e4, "recruitment.year_classes.strength[2002]": 1.5}
    ]


def test_a_table_may_use_our_names_or_casals(read):
    points = read("initialization.B0,recruitment.YCS[3],recruitment.steepness\n2e4,1.5,0.7\n", "points.csv")
    assert points.to_dict("records") == [
        {"recruitment.B0": 2e4, "recruitment.year_classes.strength[2002]": 1.5, "recruitment.steepness": 0.7}
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            POINTS.replace("YCS 18", "YCS 17"),
            "line 1: recruitment.YCS has 17 values here, but 18 in the model",
        ),
        (POINTS.replace("initialization.B0", "initialization.R0"), "does not match the model"),
        (POINTS.replace("initialization.B0 ", ""), "lacks initialization.B0"),
        (f"q[survey_q].q {POINTS}", "nuisance"),
        (POINTS + "1 2 3", "line 6: needs 21 values"),
        (POINTS.splitlines()[0], "needs a header of parameter names and a row"),
        ("recruitment.B0,initialization.B0\n1,2", "twice"),
        ("recruitment.B0,recruitment.YCS\n1,2", "give each a column"),
        (
            "recruitment.B0,recruitment.YCS[2002]\n1,2",
            r"did you mean 'recruitment.year_classes.strength\[2002\]'",
        ),
        ("recruitment.B0,recruitment.steepness\n1,2\n3,", "line 3: recruitment.steepness is empty"),
    ],
    ids=range(10),
)
def test_a_file_that_does_not_fit_the_model(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("case", ["basic", "at-age-layouts", "tags-by-size"])
def test_a_log_agrees_with_the_polished_estimate(case):
    model, best = load(FEATURES / case), expected(FEATURES / case)["points"][0]
    [logged] = read_log(FEATURES / case / "estimate.log", model)
    assert logged.digits == 6
    assert logged.parameters["recruitment.B0"] == logged.B0
    assert logged.components == pytest.approx(best["components"], abs=0.01)
    assert logged.objective == pytest.approx(best["objective"], abs=0.01)
    assert {str(year): value for year, value in logged.SSB.items()} == pytest.approx(best["SSB"], rel=1e-3)
    for name, years in best["fits"].items():
        for year, fit in years.items():
            assert logged.fits[name][int(year)] == pytest.approx(fit, rel=0.01)
    if model.recapture:
        assert logged.fits["red_recaptures"][2008][::6] == [0.00104764, 0.00195123]


def test_a_log_of_several_points_or_cut_short(tmp_path):
    text, path = (BASIC / "estimate.log").read_text(), tmp_path / "run.log"
    path.write_text(text + text.replace("127.716", "-1.#IND"))
    assert [str(point.objective) for point in read_log(path, MODEL)] == ["127.716", "nan"]
    assert len(read_points(path, MODEL)) == 2
    path.write_text(text.partition("Components :")[0])
    with pytest.raises(InputError, match="ends before"):
        read_log(path, MODEL)
    with pytest.raises(InputError, match="is not the output of casal"):
        read_log(BASIC / "points.dat", MODEL)


def test_real_logs_and_chains(casal_dir):
    whiting, hoki = (casal_dir / "assessments" / name for name in ("whiting-campbell", "hoki"))
    [logged] = read_log(whiting / "authors/estimate.log", load(whiting))
    assert sum(logged.components.values()) == pytest.approx(logged.objective, abs=0.01)
    chain = json.loads((whiting / "posterior.json").read_text())["chains"][0]
    assert len(read_points(whiting / chain["file"], load(whiting))) == chain["rows_in_file"]
    assert read_burn_in(whiting) == chain["rows_dropped_as_burn_in"]
    [logged] = read_log(hoki / "estimate.log", load(hoki))
    assert list(logged.B0) == list(logged.SSB) == list(expected(hoki)["points"][0]["B0"])


def test_burn_in(tmp_path):
    assert read_burn_in(BASIC) == 0
    assert read_burn_in(edited(tmp_path, "basic", estimation("", "@MCMC\nkeep 10\nburn_in 25"))) == 25


def test_import_writes_a_model_and_never_overwrites_unasked(tmp_path):
    command = ["import", str(FEATURES / "at-age-layouts"), str(tmp_path), "--json"]
    first, again, forced = (CliRunner().invoke(build_app(), command + x) for x in ([], [], ["--overwrite"]))
    assert (first.exit_code, again.exit_code, forced.exit_code) == (0, 2, 0)
    report = json.loads(first.stdout)
    assert sorted(report["files"]) == sorted(map(str, tmp_path.iterdir()))
    assert "divided by their sums" in report["warnings"][0]
    written = load_model(tmp_path).plain()
    assert written.pop("title") == "at-age-layouts" and written.pop("notes").startswith("Proportions-")
    assert written == load(FEATURES / "at-age-layouts").plain()
