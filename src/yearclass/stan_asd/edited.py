"""Reads a user's edited copy of the plain program, with any data and start values that they have added."""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from yearclass.engines.blocks import declared_sizes, without_comments
from yearclass.engines.embedded import compiled
from yearclass.engines.exchange import stan_json
from yearclass.engines.named import NamedProgram
from yearclass.engines.protocol import Array
from yearclass.engines.source import INCLUDE
from yearclass.errors import EngineError, InputError, YearclassWarning, suggest
from yearclass.files.text import read_text
from yearclass.model import Assessment
from yearclass.model.edited import DeclaredParameter, EditedAssessment, EditedProgram, with_program
from yearclass.model.parameter_table import element_name
from yearclass.outputs import note_input
from yearclass.program.codes import STAN_FOLDER
from yearclass.stan_asd.data import PlainData, plain_data
from yearclass.stan_asd.features import unsupported_features
from yearclass.stan_asd.identity import plain_source

GivenProgram: TypeAlias = str | Path | EditedProgram
GivenData: TypeAlias = Mapping[str, Any] | str | Path | None

# The results, plots and report are made from these.
REQUIRED_OUTPUTS = """B0 R0 SSB recruitment YCS numbers_at_age selectivity V landed_catch exploitation log_lik
    index_expected index_sigma index_log_lik index_predicted proportion_expected sample_log_lik
    proportion_predicted"""
FAR = 800  # an unconstrained value at which a parameter is on its bound, or overflows for want of one


class _Line(NamedTuple):
    file: Path
    number: int
    text: str


def edited_model(model: Assessment, program: GivenProgram | None, data: GivenData = None) -> EditedAssessment:
    """Return the model as one that is run by the Stan program in a file.

    `data` holds what the program's data block adds. By default those are looked for in the data.json beside
    the program. Parameters that it adds start from the inits.json beside it, or else where Stan's `init=0`
    puts them.
    """
    if program is None:
        raise InputError("is for what an edited program adds, so it needs a program", ("data",))
    if isinstance(program, EditedProgram):
        return with_program(model, program)
    features = unsupported_features(model)
    if features:
        raise InputError(
            f"only the plain program can be edited, and it cannot state {'; '.join(features)}. For a new "
            "idea in this model, write a hook; see docs/extending.md",
            ("program",),
        )
    path = Path(program)
    text = _read_and_compile(path)
    _check_outputs(text, path)
    plain = plain_data(model)
    added = _added_data(text, path, plain, data)
    named = NamedProgram(text, plain.data | added)
    try:
        declared = tuple(_declared_parameters(model, named, plain, path))
    except EngineError as error:
        raise InputError(str(error), source=str(path)) from None
    return with_program(
        model, EditedProgram(name=path.name, text=text, data=stan_json(added), declared=declared)
    )


def parameter_labels(model: Assessment, named: NamedProgram, plain: PlainData) -> dict[str, Any]:
    """Label the elements of each parameter that the user has added: by year or age, or else from 1.

    A single number has the label None.
    """
    labels: dict[str, Any] = {}
    for variable, shape in named.parameter_shapes.items():
        count = int(np.prod(shape))
        if count == len(plain.estimates.get(variable, ())):
            continue
        sizes = named.declared("parameters").get(variable, [])
        by_size = coordinates_by_size(model, plain)
        if not shape:
            labels[variable] = [None]
        elif len(sizes) == 1 and sizes[0] in ("n_years", "n_ages"):
            labels[variable] = by_size[sizes[0]][1]
        else:
            labels[variable] = range(1, count + 1)
    return labels


def parameter_names(model: Assessment, named: NamedProgram, plain: PlainData) -> list[str]:
    """Name each column of the program's parameters. Those of model.toml keep their dotted names."""
    added = parameter_labels(model, named, plain)
    names = []
    for variable in named.parameter_shapes:
        if variable in added:
            names += [
                variable if label is None else element_name(variable, label) for label in added[variable]
            ]
        else:
            names += plain.estimates[variable]
    return names


def coordinates_by_size(model: Assessment, plain: PlainData) -> dict[str, tuple[str, list[Any]]]:
    """Return the dimension and the labels that each of the program's sizes stands for."""
    categories = [str(category) for category in model.partition.categories]
    ages = list(model.partition.age_range)
    return {
        "n_years": ("year", list(model.year_range)),
        "n_ages": ("age", ages),
        "n_sexes": ("category", categories),
        "n_cells": ("cell", [f"{category} {age}" for category in categories for age in ages]),
        "n_steps": ("step", list(model.step)),
        "n_fisheries": ("fishery", plain.fisheries),
        "n_indices": ("index", list(model.index)),
    }


def _read_and_compile(path: Path) -> str:
    """Return the program with its includes in place. A mistake is reported at its own file and line."""
    lines = list(_read_lines(path, path.parent, ()))
    text = "\n".join(line.text for line in lines) + "\n"
    try:
        compiled(text)
    except EngineError as error:
        found = re.search(r"line (\d+)", str(error))
        cause = re.split(r"^\s*-{10,}\s*$", str(error), flags=re.MULTILINE)[-1].strip()
        if not found:
            raise InputError(cause, source=str(path)) from None
        line = lines[min(int(found[1]), len(lines)) - 1]
        raise InputError(
            f"{cause}\n    {line.text.strip()}", source=f"{line.file}, line {line.number}"
        ) from None
    return text


def _read_lines(path: Path, folder: Path, parents: tuple[Path, ...]) -> Iterator[_Line]:
    """An include is looked for in the program's folder, and then among yearclass's own Stan files."""
    note_input(path)
    for number, text in enumerate(read_text(path).removesuffix("\n").split("\n"), 1):
        include = INCLUDE.match(text)
        if not include:
            yield _Line(path, number, text)
            continue
        place = f"{path}, line {number}"
        found = [each / include[1] for each in (folder, STAN_FOLDER) if (each / include[1]).is_file()]
        if not found:
            raise InputError(f"there is no file {folder / include[1]} to include", source=place)
        if found[0] in (*parents, path):
            raise InputError(f"{include[1]} includes itself", source=place)
        yield from _read_lines(found[0], folder, (*parents, path))


def _check_outputs(text: str, path: Path) -> None:
    declared = _outputs(text)
    missing = [name for name in REQUIRED_OUTPUTS.split() if name not in declared]
    if missing:
        raise InputError(
            f"does not declare {', '.join(missing)}, from which the results are made. Start from the "
            "model.stan that `yearclass stan` writes, and keep its outputs",
            source=str(path),
        )
    usual = _outputs(plain_source())
    for name in REQUIRED_OUTPUTS.split():
        if declared[name] != usual[name]:
            cause = f"must keep the sizes [{', '.join(usual[name])}], by which the results are labelled"
            raise InputError(f"{cause}; put anything more in a variable of its own", (name,), str(path))


def _outputs(text: str) -> dict[str, list[str]]:
    """Return the sizes of each variable that the program writes, without their spaces."""
    outputs = {}
    for block in ("parameters", "transformed parameters", "generated quantities"):
        for name, sizes in declared_sizes(text, block).items():
            outputs[name] = ["".join(size.split()) for size in sizes]
    return outputs


def _added_data(text: str, path: Path, plain: PlainData, given: GivenData) -> dict[str, Any]:
    """Return the data that the program declares and the model does not supply."""
    declared = declared_sizes(text, "data")
    beside = path.with_name("data.json")
    if isinstance(given, Mapping):
        source = "data"
        supplied = _numeric(given, source)
    else:
        source = str(given or beside)
        supplied = _read_json(Path(source)) if given or beside.is_file() else {}

    changed = [
        name for name in supplied if name in plain.data and not _same(supplied[name], plain.data[name])
    ]
    unused = [name for name in supplied if name not in plain.data and name not in declared]
    if changed:
        cause = f"has other values than the model's for {', '.join(changed[:5])}"
        if given is not None:
            raise InputError(f"{cause}; change those in the model, and give only what is new", source=source)
        warnings.warn(f"{source} {cause}. The model's are used.", YearclassWarning, stacklevel=4)
    if unused:
        cause = f"the program's data block does not declare {unused[0]}; {suggest(unused[0], declared)}"
        if given is not None:
            raise InputError(cause, source=source)
        warnings.warn(f"{source}: {cause}", YearclassWarning, stacklevel=4)

    wanted = [name for name in declared if name not in plain.data]
    missing = [name for name in wanted if name not in supplied]
    if missing:
        raise InputError(
            f"declares the data {', '.join(missing)}, which nothing supplies. Add them to the data.json "
            "beside it, or give them with --data FILE (in Python, data=)",
            source=str(path),
        )
    return {name: supplied[name] for name in wanted}


def _read_json(path: Path) -> dict[str, Any]:
    note_input(path)
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"is not JSON: {error.msg}", source=f"{path}, line {error.lineno}") from None
    if not isinstance(content, dict):
        raise InputError('should hold names and values, as {"temperature": [12.1, 12.4]}', source=str(path))
    return _numeric(content, str(path))


def _numeric(values: Mapping[str, Any], source: str) -> dict[str, Any]:
    """Return the values as arrays. Whole numbers stay whole, as Stan's integers need."""
    arrays = {}
    for name, value in values.items():
        try:
            array = np.asarray(value)
            if array.dtype == object:
                raise ValueError(name)
            arrays[name] = array if array.dtype.kind in "bif" else array.astype(float)
        except ValueError:
            cause = "should be a number, or lists of numbers that are all of one length"
            raise InputError(cause, (name,), source) from None
    return arrays


def _same(one: Any, other: Any) -> bool:
    return np.shape(one) == np.shape(other) and np.allclose(one, other, rtol=1e-9, atol=1e-14)


def _declared_parameters(
    model: Assessment, named: NamedProgram, plain: PlainData, path: Path
) -> Iterator[DeclaredParameter]:
    """Describe each of the program's parameters, with the bounds that Stan itself gives it."""
    added = parameter_labels(model, named, plain)
    names = iter(parameter_names(model, named, plain))
    middles = named.constrain(np.zeros((1, named.n_unconstrained)))[0]
    lowers, uppers = _bounds(named)
    inits_file = path.with_name("inits.json")
    inits = _read_json(inits_file) if added and inits_file.is_file() else {}
    code = re.sub(r"\s", "", without_comments(named.source))

    first = 0
    for variable, shape in named.parameter_shapes.items():
        last = first + int(np.prod(shape))
        starts = middles[first:last]
        if variable in added and variable in inits:
            if inits[variable].shape != shape:
                cause = f"has the shape {inits[variable].shape}, but the program declares {shape}"
                raise InputError(cause, (variable,), str(inits_file))
            starts = inits[variable].ravel(order="F")
        group = variable.removesuffix("_estimated")
        keeps_prior = f"~prior({group}_prior_type,{group}_prior);" in code
        for i, start in enumerate(starts):
            name = next(names)
            lower, upper = lowers[first + i], uppers[first + i]
            if variable in added:
                series, label = variable, added[variable][i]
            else:
                row = model.parameters[name]
                series, label = row.series, row.label
                start = row.value if lower <= row.value <= upper else start
            yield DeclaredParameter(
                name=name,
                series=series,
                label=label,
                start=start,
                lower=lower if np.isfinite(lower) else None,
                upper=upper if np.isfinite(upper) else None,
                has_own_prior=variable in added or not keeps_prior,
            )
        first = last


def _bounds(named: NamedProgram) -> tuple[Array, Array]:
    """Return each parameter's bounds: the extremes at which it stays, however far a coordinate goes."""
    steps = np.vstack([np.eye(named.n_unconstrained), -np.eye(named.n_unconstrained)])
    far = named.constrain(FAR * steps)
    further = named.constrain(2 * FAR * steps)
    lowest = np.nanmin(further, axis=0)
    highest = np.nanmax(further, axis=0)
    has_lower = np.isclose(lowest, np.nanmin(far, axis=0))
    has_upper = np.isclose(highest, np.nanmax(far, axis=0))
    return np.where(has_lower, lowest, -np.inf), np.where(has_upper, highest, np.inf)
