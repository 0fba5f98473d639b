"""The `yearclass` command. Exit status: 0 done, 1 finished but its check failed, 2 bad input."""

import pkgutil
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from io import TextIOWrapper
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from yearclass.cli import commands
from yearclass.cli.printing import say
from yearclass.errors import OUT_OF_MEMORY, YearclassError, YearclassWarning
from yearclass.outputs import guarded

BAD_INPUT = 2
INTERNAL_ERROR = 70  # EX_SOFTWARE; Python's own 1 would read as "results written"
INTERRUPTED = 130
# The groups of commands in --help, in the order of the work.
TASKS = {
    "Build a model": ("new", "import", "check", "schema"),
    "Estimate": ("run", "evaluate", "fit", "sample", "report"),
    "Check the fit": ("residuals", "reweight", "profile", "retro", "sensitivity"),
    "Test by simulation": ("simulate", "self-test", "prior-predictive"),
    "Compare": ("batch", "compare", "validate"),
    "Give advice": ("project", "reference-points", "yield"),
    "Use tags alone": ("mortality", "petersen"),
}


def main() -> None:
    if isinstance(sys.stdout, TextIOWrapper):  # redirected on Windows, it has no macrons
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="yearclass")
    except Exception:
        traceback.print_exc()
        say("Error: this is a fault in yearclass, not in your input. Please report it with the lines above.")
        raise SystemExit(INTERNAL_ERROR) from None


def build_app() -> typer.Typer:
    """The application, with the commands of every module in `yearclass.cli.commands`."""
    app = typer.Typer(
        cls=_Commands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


class _Commands(TyperGroup):
    """Turns warnings and expected failures into plain messages, for every command."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for task, names in TASKS.items():
            for name in names:
                command: Any = self.commands.pop(name)
                command.rich_help_panel, self.commands[name] = task, command

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: Any) -> Any:
        try:
            with _plain_warnings(), guarded():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # as in `yearclass ... | head`, which typer ends quietly
        except (YearclassError, OSError) as error:
            say(f"Error: {_describe(error)}")
            raise typer.Exit(BAD_INPUT) from None
        except MemoryError:
            say(f"Error: {OUT_OF_MEMORY}")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            say("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show each distinct warning once, on one line, without Python's file name and source line."""
    shown = set()

    def show(message: Warning | str, *where: Any, **named: Any) -> None:
        line = " ".join(str(message).split())
        if line not in shown:
            shown.add(line)
            say(f"Warning: {line}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", YearclassWarning)
        warnings.showwarning = show
        yield


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename2 or error.filename}: {error.strerror}"
    return str(error)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"yearclass {version('yearclass')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Bayesian age-structured fisheries stock assessment."""
