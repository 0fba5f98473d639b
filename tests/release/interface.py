"""What programs can rely on: Python's names and arguments, commands and their flags, and JSON fields."""

import inspect
import json

from typer.main import get_command
from typer.testing import CliRunner

import yearclass as yc
from yearclass.cli import build_app

PACKAGES = (
    "advice",
    "batch",
    "casal",
    "casal2",
    "diagnostics",
    "files",
    "model.changes",
    "plots",
    "report",
    "tagging",
    "validation",
)
COMMANDS = [
    "check model",
    "evaluate model",
    "fit model --workers 1 --out fit",
    "sample model --method laplace --chains 2 --draws 15 --seed 1 --workers 1 --out again",
    "project model --posterior results/posterior.nc --years 2 --simulations 30 --seed 1",
    "batch model --runs base,low-steepness --workers 1 --out batch",
    "mortality fit tags --out mortality",
    "reference-points model --posterior results/posterior.nc --draws 3",
    "residuals model --posterior results/posterior.nc --seed 1",
    "sample model --chains 2 --draws 30 --max-draws 30 --seed 1 --workers 1 --small --out small",
]


def python_names():
    """Each public name with any arguments: `name=` is optional, and `*name` by keyword only."""
    owners = {"yc": yc} | {name: __import__(f"yearclass.{name}", fromlist=["*"]) for name in PACKAGES}
    found = {f"{at}.{name}": getattr(owner, name) for at, owner in owners.items() for name in owner.__all__}
    for at, kind in [each for each in found.items() if inspect.isclass(each[1])]:
        for base in kind.__mro__:
            if base.__module__.startswith("yearclass"):
                names = (*vars(base), *inspect.get_annotations(base))
                found |= {f"{at}.{name}": getattr(kind, name, None) for name in names if name[0] != "_"}
    return {name: _arguments(each) for name, each in found.items()}


def _arguments(function):
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return []
    arguments = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            prefix = "*" if parameter.kind == parameter.KEYWORD_ONLY else ""
            suffix = "" if parameter.default is parameter.empty else "="
            arguments.append(prefix + name + suffix)
    return arguments


def flags(command=None, words=""):
    command = command or get_command(build_app())
    found = {f"{words} {flag}".strip() for each in command.params for flag in each.opts if flag[0] == "-"}
    for name, each in getattr(command, "commands", {}).items():
        found |= {f"{words} {name}".strip(), *flags(each, f"{words} {name}")}
    return found


def run(command):
    result = CliRunner().invoke(build_app(), command.split(), catch_exceptions=False)
    assert result.exit_code in (0, 1), result.stderr
    return result


def json_fields(command):
    def fields(value, at):
        yield at
        if isinstance(value, dict):
            for name, item in value.items():
                yield from fields(item, f"{at}/{name}")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield from fields(value[0], at)

    return set(fields(json.loads(run(f"{command} --json").stdout), ""))
