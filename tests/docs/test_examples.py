"""The manual's examples work as they are printed."""

import inspect
import shutil
import tomllib
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from typer.main import get_command
from typer.testing import CliRunner

import yearclass as yc
from tests.helpers.manual import PAGES, ROOT, blocks, code_spans, command_lines, save_first_toml_block
from yearclass.cli import build_app
from yearclass.inference.sampling.settings import SamplingSettings

# A Python block that holds this text is not run.
NOT_RUN = {
    ("docs/batch.md", "SLURMCluster"): "needs a SLURM cluster",
    ("docs/stan-program.md", "import cmdstanpy"): "compiles for minutes; the notebook makes the same calls",
}
# Other commands are parsed but not run, except on the first page that a user follows.
CHEAP = {
    "new",
    "check",
    "evaluate",
    "import",
    "fit",
    "stan",
    "petersen",
    "mortality fit",
    "mortality invariants",
}
FIRST_PAGE = "docs/first-model.md"

APP = build_app()
CASAL_MODEL = ROOT / "tests/casal/features/basic"


def commands_under(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_under(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


COMMANDS = dict(commands_under(get_command(APP)))


def command_name(words):
    return " ".join(words[:2]) if " ".join(words[:2]) in COMMANDS else words[0]


def python_blocks(page):
    markers = [marker for where, marker in NOT_RUN if where == page]
    return [block for block in blocks(page, "python") if not any(each in block.text for each in markers)]


def cheap_lines(page):
    return [
        words
        for words in command_lines(page)
        if page == FIRST_PAGE or (command_name(words) in CHEAP and "--sample" not in words)
    ]


def cut_down(monkeypatch):
    """Whatever an example asks for, it gets the normal approximation and few draws, peels and replicates."""

    def force(owner, name, **forced):
        function = getattr(owner, name)

        def smaller(*args, **kwargs):
            call = inspect.signature(function).bind(*args, **kwargs)
            call.arguments.update(forced)
            return function(*call.args, **call.kwargs)

        monkeypatch.setattr(owner, name, smaller)

    for sample in (inspect.unwrap(import_module("yearclass.inference.sample").sample), yc.Model.sample):
        monkeypatch.setitem(sample.__kwdefaults__, "method", "laplace")
        monkeypatch.setitem(sample.__kwdefaults__, "draws", 25)
    force(yc.advice, "mse", years=2, simulations=2)
    force(yc.advice, "project", simulations=100)
    force(yc.advice, "reference_points", draws=10)
    force(yc.batch, "run_batch", runs=["base", "Mfree"], starts=1)
    force(yc.diagnostics, "retrospective", peels=1, starts=1)
    force(yc.diagnostics, "profile", starts=1)
    force(yc.diagnostics, "reweight", starts=1)
    force(yc.diagnostics, "simulate", replicates=2)
    force(yc.diagnostics, "prior_predictive", draws=2)
    # The prior can be sampled only by NUTS.
    monkeypatch.setattr(
        "yearclass.diagnostics.simulating.prior.SamplingSettings",
        lambda *_: SamplingSettings(2, 10, 10, 0.99),
    )
    monkeypatch.setattr("yearclass.inference.sampling.nuts.WARMUP", ((5,), (5,)))
    monkeypatch.setattr("yearclass.inference.sampling.nuts.WARMUP_DEPTH", 3)
    monkeypatch.setattr("yearclass.inference.sampling.nuts.MAX_DEPTH", 3)


@pytest.fixture
def reader_folder(tmp_path, monkeypatch):
    """The example models, and the CASAL files that the pages suppose their reader to have."""
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("yearclass.execution.executor.usable_cores", lambda: 1)
    yield tmp_path
    plt.close("all")


def add_casal_run(folder, outputs):
    """CASAL's model and log. Its chains are stand-ins, drawn from our own normal approximation."""
    shutil.copytree(CASAL_MODEL, folder)
    shutil.copy(CASAL_MODEL / "estimate.log", outputs)
    model = yc.load(folder)
    draws = model.sample(seed=2, chains=2, draws=150, method="laplace").parameters[model.parameters.estimated]
    draws[:150].to_csv(Path(outputs, "samples.1"), index=False)
    draws[150:].to_csv(Path(outputs, "samples.2"), index=False)


def add_year_to_hake():
    """The page's first command, and the rows that it has its reader add."""
    page = "docs/annual-update.md"
    assert CliRunner().invoke(APP, command_lines(page)[0]).exit_code == 0
    rows = [block.text for block in blocks(page, "text") if block.text.startswith("2022,")]
    for name, row in zip(("catch.csv", "november-biomass.csv"), rows, strict=True):
        with Path("hake-2022", name).open("a", encoding="utf-8") as table:
            table.write(row)


# What a page supposes that its reader already has.
READER_HAS = {
    "docs/annual-update.md": add_year_to_hake,
    "docs/worked-example.md": lambda: save_first_toml_block("docs/worked-example.md", "tiny"),
    "docs/casal.md": lambda: add_casal_run("my-casal-model", outputs="my-casal-model"),
    "docs/casal2.md": lambda: shutil.copytree(ROOT / "notebooks/data/simulated-casal2", "my-casal2-model"),
    "docs/validation.md": lambda: add_casal_run("my-model", outputs="."),
}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::yearclass.errors.YearclassWarning")
@pytest.mark.usefixtures("reader_folder")
@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page) or cheap_lines(page)])
def test_examples_run(page, monkeypatch):
    if page in READER_HAS:
        READER_HAS[page]()
    for words in cheap_lines(page):
        result = CliRunner().invoke(APP, words, catch_exceptions=False)
        assert result.exit_code == 0, f"yearclass {' '.join(words)}\n{result.output}"
    cut_down(monkeypatch)
    namespace = {"__name__": "__main__"}
    for block in python_blocks(page):
        # Blank lines make a traceback point at the page's own line.
        exec(compile("\n" * block.line + block.text, ROOT / page, "exec"), namespace)


@pytest.mark.parametrize(("page", "marker"), NOT_RUN)
def test_each_excuse_covers_one_block(page, marker):
    assert sum(marker in block.text for block in blocks(page, "python")) == 1


@pytest.mark.parametrize("page", [page for page in PAGES if command_lines(page)])
def test_command_lines_parse_and_name_real_models(page):
    for words in command_lines(page):
        name = command_name(words)
        assert name in COMMANDS
        given = COMMANDS[name].make_context(name, words[len(name.split()) :]).params
        assert [word for word in words if word.startswith("models/") and not (ROOT / word).exists()] == []
        if str(given.get("model")).startswith("models/"):
            for run in filter(None, (given.get("run") or given.get("runs") or "").split(",")):
                yc.load(ROOT / given["model"], run)


@pytest.mark.parametrize("page", PAGES)
def test_commands_and_options_named_in_prose_exist(page):
    options = {
        name: {flag for each in command.params for flag in (*each.opts, *each.secondary_opts)}
        for name, command in COMMANDS.items()
    }
    for words in map(str.split, code_spans(page)):
        if words[0] == "yearclass" and words[1:] and words[1].islower() and words[1][0] != "-":
            words = words[1:]
            assert command_name(words) in COMMANDS
        if command_name(words) in COMMANDS or words[0].startswith("--"):
            known = options.get(command_name(words)) or set().union(*options.values())
            assert {word for word in words if word.startswith("--")} <= known | {"--help", "--version"}


def test_every_command_is_on_the_command_line_page():
    assert {name.split()[0] for name in COMMANDS} <= {span.split()[0] for span in code_spans("docs/cli.md")}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "toml")])
def test_toml_blocks_are_valid(page):
    for block in blocks(page, "toml"):
        assert tomllib.loads("\n" * block.line + block.text)
