import os
import subprocess
import sys
import tempfile

import numpy as np
import pytest

from tests.helpers.stan_programs import CENTRE, NORMAL, normal_data
from yearclass.engines import ChainSettings, choose_engine
from yearclass.engines.executable import executable
from yearclass.errors import EngineError, InputError
from yearclass.execution import Executor

needs_make = pytest.mark.skipif(sys.platform == "win32", reason="imitates CmdStan with make and a Unix shell")


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A user with no CmdStan and nothing compiled."""
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setenv("YEARCLASS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CMDSTAN", "")
    monkeypatch.delenv("YEARCLASS_ENGINE")
    return tmp_path


def imitate_cmdstan(home, recipe="false", version="2.37.0"):
    """A CmdStan in the usual place, whose makefile builds a program by `recipe`."""
    folder = home / ".cmdstan" / f"cmdstan-{version}"
    folder.mkdir(parents=True)
    (folder / "makefile").write_text(f"CMDSTAN_VERSION := {version}\n%: %.stan\n\t@{recipe}\n")


def test_cmdstan_is_the_newest_copy_and_auto_does_not_compile_with_it(home):
    imitate_cmdstan(home, version="2.9.0")
    imitate_cmdstan(home, version="2.37.0")
    assert (choose_engine("auto").name, choose_engine("cmdstan").version) == ("embedded", "2.37.0")
    assert os.environ["CMDSTAN"] == ""


def test_the_environment_overrides_only_auto(home, monkeypatch):
    monkeypatch.setenv("YEARCLASS_ENGINE", "cmdstan")
    assert choose_engine("auto").name == "cmdstan"
    embedded = choose_engine("embedded")
    assert embedded.name == "embedded"
    assert choose_engine(embedded) is embedded
    monkeypatch.setenv("YEARCLASS_ENGINE", "embeded")
    with pytest.raises(InputError, match=r"YEARCLASS_ENGINE.*did you mean 'embedded'"):
        choose_engine("auto")


def test_choosing_loads_only_the_chosen_engine():
    script = "import sys, yearclass.engines; assert not {'stanli', 'cmdstanpy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_missing_cmdstan_gives_the_remedy(home, monkeypatch):
    with pytest.raises(EngineError, match=r"not installed.*install_cmdstan.*--engine embedded"):
        choose_engine("cmdstan").prepare(NORMAL)
    monkeypatch.setenv("CMDSTAN", str(home / "moved"))
    with pytest.raises(EngineError, match=r"no usable CmdStan in .*moved.*install_cmdstan"):
        choose_engine("cmdstan").prepare(NORMAL)


@needs_make
@pytest.mark.parametrize(
    ("recipe", "version", "message"),
    [
        ("false", "2.36.0", "older than 2.37"),
        ("echo 'main.o: Read-only file system'; false", "2.37.0", "a copy you can write to"),
        ("echo 'main.d: Permission denied'; false", "2.37.0", "a copy you can write to"),
        ("no-such-compiler $<", "2.37.0", r"(?s)C\+\+ compiler.*no-such-compiler"),
        ("true", "2.37.0", "rebuild it"),
        ("echo nonsense > $@", "2.37.0", "would not start.*Delete"),
    ],
)
def test_a_broken_cmdstan_gives_the_cause_and_the_remedy(home, capfd, recipe, version, message):
    imitate_cmdstan(home, recipe, version)
    with pytest.raises(EngineError, match=message):
        choose_engine("cmdstan").evaluate(NORMAL, normal_data(), CENTRE[None])
    notice = "" if "older" in message else f"Compiling with CmdStan {version}. This takes minutes, once.\n"
    assert capfd.readouterr() == ("", notice)  # in a log as well as in a terminal


@needs_make
def test_on_windows_the_program_finds_tbb_and_a_folder_with_a_plain_name(home, monkeypatch):
    imitate_cmdstan(home, """printf '#!/bin/sh\\necho $$PWD $$PATH >&2; exit 1' > $@; chmod +x $@""")
    for module in ("installation", "executable"):
        monkeypatch.setattr(f"yearclass.engines.{module}.WINDOWS", True)
    for folder in ("Tāne", "Public"):
        (home / folder).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home / "Tāne"))
    monkeypatch.setenv("PUBLIC", str(home / "Public"))
    monkeypatch.setenv("PATH", os.environ["PATH"])  # so that it is put back
    with pytest.raises(
        EngineError, match=r"Public/yearclass-\S+ \S+cmdstan-2.37.0/stan/lib/stan_math/lib/tbb:"
    ):
        choose_engine("cmdstan").evaluate(NORMAL, normal_data(), CENTRE[None])


def test_a_missing_make_gives_the_remedy(home, monkeypatch):
    imitate_cmdstan(home)
    monkeypatch.setenv("MAKE", "no-such-make")
    with pytest.raises(EngineError, match="Check that make"):
        executable(NORMAL)


def test_a_cache_that_cannot_be_written_gives_the_remedy(home):
    imitate_cmdstan(home)
    (home / "cache").touch()
    with pytest.raises(EngineError, match="Set YEARCLASS_CACHE"):
        executable(NORMAL)


@needs_make
def test_each_source_is_compiled_once_for_each_version(home, monkeypatch):
    imitate_cmdstan(home, f"sleep 0.3; echo >> {home}/builds; cp $< $@")
    with Executor() as executor:
        assert [path.read_text() for path in executor.map(executable, "aaba")] == list("aaba")
    assert (home / "builds").read_text().count("\n") == 2
    imitate_cmdstan(home, "echo newer > $@", "2.39.0")
    assert executable("a").read_text() == "newer\n"


def test_two_cold_fits_at_once_in_awkward_folders_keep_their_own_draws(engine, tmp_path, monkeypatch):
    folder = tmp_path / "ngā ika"
    folder.mkdir()
    monkeypatch.setenv("YEARCLASS_CACHE", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.chdir(folder)
    source = """
        data { real centre; }
        parameters { vector[1] unconstrained; }
        model { target += -square(unconstrained[1] - centre); }
    """

    def mean(centre):
        return engine.sample(source, {"centre": centre}, ChainSettings(np.zeros(1), 1, 100, 200)).draws.mean()

    with Executor() as executor:
        assert executor.map(mean, [-50, 50]) == pytest.approx([-50, 50], abs=0.5)
    assert [path.name for path in folder.iterdir()] == [engine.name]
