"""The `yearclass` command: its groups of commands, and how failures become messages and exit statuses."""

import atexit
import gc
import os
import pkgutil
import signal
import sys
import threading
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
from yearclass.cli.options import add_overwrite_option
from yearclass.cli.printing import say
from yearclass.errors import OUT_OF_MEMORY, YearclassError, YearclassWarning
from yearclass.outputs import protect_files

BAD_INPUT = 2
INTERNAL_ERROR = 70  # EX_SOFTWARE; Python's own 1 would read as "results written"
INTERRUPTED = 130
NEW_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at Python's 700, collecting garbage takes a twentieth of a run
HELP_OPTIONS = ["-h", "--help"]
# The groups of commands in --help, in the order of the work.
TASKS = {
    "Build a model": ("new", "import", "update", "check", "schema", "stan"),
    "Estimate": ("run", "evaluate", "fit", "sample", "report"),
    "Check the fit": ("residuals", "reweight", "profile", "retro", "sensitivity"),
    "Test by simulation": ("simulate", "self-test", "prior-predictive"),
    "Compare": ("batch", "compare", "validate"),
    "Give advice": ("assess", "status", "project", "reference-points", "yield", "mse"),
    "Use tags alone": ("mortality", "petersen"),
}


def main() -> None:
    """Run the command that was typed."""
    gc.set_threshold(NEW_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # for speed: Python would search all of memory for garbage as it exits
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on every core
    if isinstance(sys.stdout, TextIOWrapper):  # redirected on Windows, it has no macrons
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="yearclass")
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except Exception:
        traceback.print_exc()
        say("Error: this is a fault in yearclass, not in your input. Please report it with the lines above.")
        raise SystemExit(INTERNAL_ERROR) from None


def build_app() -> typer.Typer:
    """Build the application from the commands of every module in `yearclass.cli.commands`."""
    app = typer.Typer(
        cls=_Commands,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": HELP_OPTIONS},
    )
    app.callback()(_main_options)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    add_overwrite_option(app)
    return app


class _Commands(TyperGroup):
    """The group of all commands. It turns warnings and expected failures into plain messages."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for task, names in TASKS.items():
            for name in names:
                command: Any = self.commands.pop(name)
                command.rich_help_panel = task
                self.commands[name] = command
        _hide_types_of_flags(self)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: Any) -> Any:
        try:
            with _plain_warnings(), _recognise_interrupts(), protect_files():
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


def _hide_types_of_flags(command: Any) -> None:
    """Stop typer from showing a flag as `--json <bool>`, as if it took a value."""
    for parameter in command.get_params(typer.Context(command, help_option_names=HELP_OPTIONS)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for subcommand in getattr(command, "commands", {}).values():
        _hide_types_of_flags(subcommand)


@contextmanager
def _recognise_interrupts() -> Iterator[None]:
    """Treat any failure after Ctrl-C as the interruption, which a C library may report as its own error."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupted = False

    def interrupt(*_: Any) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception as error:
        if interrupted:
            if isinstance(error, YearclassError):
                say(f"Error: {error}")
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Show each distinct warning once, on one line, without Python's file name and source line."""
    shown = set()

    def show(message: Warning | str, *args: Any, **kwargs: Any) -> None:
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


def _print_version(requested: bool) -> None:
    if requested:
        from importlib.metadata import version

        typer.echo(f"yearclass {version('yearclass')}")
        raise typer.Exit


def _main_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Bayesian age-structured fisheries stock assessment."""
