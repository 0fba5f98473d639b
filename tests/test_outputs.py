"""No file is lost when a result takes its name, whatever is damaged, edited, open or unwritable."""

import errno
from pathlib import Path

import pytest

from yearclass import outputs
from yearclass.errors import InputError, YearclassWarning
from yearclass.files.writing import write_atomically
from yearclass.outputs import allow_overwriting, mark_outdated, note_input, output_folder, protect_files

OUT = Path("o")
REPORT = {"posterior.nc": b"draws", "report.html": b"page", "tables/ssb.csv": b"table"}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(files):
    for name, content in files.items():
        (OUT / name).parent.mkdir(parents=True, exist_ok=True)
        (OUT / name).write_bytes(content)


def write(name, content):
    with write_atomically(OUT / name) as temporary:
        temporary.write_bytes(content)


def command(files, overwrite=False):
    with protect_files():
        if overwrite:
            allow_overwriting()
        output_folder(OUT, *files)
        for name, content in files.items():
            write(name, content)


def contents():
    return {path.relative_to(OUT).as_posix(): path.read_bytes() for path in OUT.rglob("*") if path.is_file()}


def refuse_to_move(monkeypatch, name):
    """Windows refuses so for a file that is open, and Unix for a colleague's in a shared folder."""

    def refusing(move):
        def refuse(source, target):
            if OUT.absolute() / name in (source.absolute(), target.absolute()):
                raise PermissionError(errno.EACCES, "Access is denied")
            return move(source, target)

        return refuse

    monkeypatch.setattr(Path, "rename", refusing(Path.rename))
    monkeypatch.setattr(Path, "replace", refusing(Path.replace))


@pytest.mark.parametrize("old", [b"a,b\n1,2\n", b"a,b,my comment\r\n1,2,checked\r\n", b"a,b\r\n1,3\r\n", b""])
@pytest.mark.parametrize("name", ["summary.csv", "tables/catch.csv", "posterior.nc"])
def test_whatever_had_the_name_is_moved_aside(name, old):
    make({name: old})
    with pytest.warns(YearclassWarning, match=r"moved the earlier .* to o.replaced.1"):
        command({name: b"a,b\r\n1,2\r\n"})
    assert contents() == {name: b"a,b\r\n1,2\r\n", f"replaced/1/{name}": old}


@pytest.mark.filterwarnings("ignore:moved the earlier")
def test_each_version_is_kept_once_however_often_commands_are_repeated():
    for content in (b"1", b"1", b"2", b"2", b"1", b"2", b"1", b"2"):
        command({"t.csv": content})
    assert contents() == {"t.csv": b"2", "replaced/1/t.csv": b"1", "replaced/2/t.csv": b"2"}


def test_overwrite_keeps_no_copy():
    make(REPORT)
    command(dict.fromkeys(REPORT, b"new"), overwrite=True)
    assert contents() == dict.fromkeys(REPORT, b"new")


@pytest.mark.parametrize("ledger", [b'{"name": "posterior.nc", "sha', b"\xff\x00"])
def test_the_ledger_of_an_earlier_release_plays_no_part(ledger):
    make({".yearclass-files": ledger, "t.csv": b"old"})
    with pytest.warns(YearclassWarning, match="moved the earlier t.csv"):
        command({"t.csv": b"new"})
    assert contents() == {".yearclass-files": ledger, "t.csv": b"new", "replaced/1/t.csv": b"old"}


@pytest.mark.parametrize("overwrite", [False, True])
def test_no_report_outlives_its_posterior(overwrite):
    make(REPORT | {"projection.html": b"advice"})
    with pytest.warns(YearclassWarning) as caught:
        command({"posterior.nc": b"new"}, overwrite)
    kept = {f"replaced/1/{name}": content for name, content in REPORT.items()}
    if overwrite:
        del kept["replaced/1/posterior.nc"]
    assert contents() == {"posterior.nc": b"new", "projection.html": b"advice"} | kept
    assert "projection.html: made before the new" in str(caught[0].message)


def test_an_interruption_leaves_nothing_outdated_in_place():
    make(REPORT)
    with pytest.warns(YearclassWarning), pytest.raises(KeyboardInterrupt), protect_files():
        output_folder(OUT)
        write("posterior.nc", b"new")
        raise KeyboardInterrupt
    assert set(contents()) == {"posterior.nc", *(f"replaced/1/{name}" for name in REPORT)}


def test_the_tables_of_a_model_in_the_folder_stay_where_they_are():
    make(REPORT | {"model.toml": b"[fishery.trawl]\ncatch = 'tables/catch.csv'", "tables/catch.csv": b"mine"})
    with pytest.raises(InputError, match="is an input"):
        command({"tables/catch.csv": b"new"}, overwrite=True)
    with pytest.warns(YearclassWarning):
        command({"posterior.nc": b"new"})
    assert contents()["tables/catch.csv"] == b"mine"


def test_an_input_that_is_found_late_loses_neither_file():
    make({"t.csv": b"input", "t-new.csv": b"mine"})
    with pytest.raises(InputError, match=r"the new one is t-new2\.csv"), protect_files():
        output_folder(OUT)
        note_input(Path("o/../o/t.csv"))
        write("t.csv", b"new")
    assert contents() == {"t.csv": b"input", "t-new.csv": b"mine", "t-new2.csv": b"new"}


def test_a_file_that_cannot_be_moved_loses_neither_file_nor_its_report(monkeypatch):
    make(REPORT)
    refuse_to_move(monkeypatch, "posterior.nc")
    with pytest.raises(InputError, match="open in another program"), protect_files():
        output_folder(OUT)
        write("posterior.nc", b"new")
        assert outputs.written_path(OUT / "posterior.nc") == OUT / "posterior-new.nc"
    assert contents() == REPORT | {"posterior-new.nc": b"new"}
    assert not (OUT / "replaced").exists()


def test_a_backup_folder_that_cannot_be_used_is_found_before_any_work():
    make({"replaced": b"a file", "t.csv": b"old"})
    with pytest.raises(InputError, match="replaced: cannot be written to"), protect_files():
        output_folder(OUT, "t.csv")


def test_what_a_killed_command_left_is_deleted_but_not_what_a_live_one_writes():
    left, live = (outputs.partial_path(OUT / "posterior.nc").name for _ in range(2))
    make({left: b"half", ".my.partial.csv": b"mine"})
    with protect_files():
        output_folder(OUT)
        make({live: b"half"})
    assert set(contents()) == {live, ".my.partial.csv"}


def test_from_python_the_named_file_is_replaced_and_no_other_is_lost():
    make(REPORT | {"loo.csv": b"mine"})
    with pytest.warns(YearclassWarning, match="is of the replaced posterior"):
        write("posterior.nc", b"new")
    with pytest.warns(YearclassWarning, match="moved the earlier loo.csv"):
        mark_outdated([OUT / "loo.csv", OUT / "absent.csv"])
    assert contents() == REPORT | {"posterior.nc": b"new", "replaced/1/loo.csv": b"mine"}
