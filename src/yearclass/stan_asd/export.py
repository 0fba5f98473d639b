"""Hands over a model's Stan program with its data and start values, ready for any interface to Stan."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.display import Card, Result
from yearclass.engines import stan_source
from yearclass.engines.blocks import block_span, without_comments
from yearclass.engines.exchange import PARAMETER, nested_lists, stan_json
from yearclass.engines.outline import with_model_as_function
from yearclass.engines.source import INCLUDE
from yearclass.errors import EngineError, InputError
from yearclass.files.writing import csv_text, write_atomically
from yearclass.inference.problem import START_MARGIN, check_finite, make_problem
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.model.age_length import AgeLength
from yearclass.outputs import output_folder
from yearclass.program.codes import STAN_FOLDER
from yearclass.program.translate import Program, Report, reporting_program
from yearclass.stan_asd.data import PlainData, plain_data
from yearclass.stan_asd.features import unsupported_features
from yearclass.stan_asd.identity import PROGRAM, check_identity

BOUNDED_PARAMETERS = "vector<lower=estimate_lower, upper=estimate_upper>[n_free] estimates;"


@dataclass(frozen=True, repr=False)
class StanProgram(Result):
    """A Stan program that states a model, with all that it needs to run.

    It is the plain program unless the model has `unsupported_features`, and then it is the general one.
    """

    code: str
    includes: dict[str, str]  # the text of each file that goes beside it, by its path
    data: dict[str, Any]
    inits: dict[str, Any]
    parameters: pd.DataFrame  # each parameter's name in model.toml and bounds, by its name in Stan's output
    observations: pd.DataFrame  # the series and the year of each element of log_lik
    unsupported_features: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def is_plain(self) -> bool:
        """Whether this is the plain program, which can be edited and given to `program=`."""
        return not self.unsupported_features

    @property
    def verdict(self) -> str:
        """Which program this is and why, and how a run of it differs from one by yearclass."""
        if self.is_plain:
            lines = ["This is the plain program. It gives this model the same density as the general one."]
        else:
            lines = ["This is the general program, because the plain one cannot state:"]
            lines += [f"  {feature}" for feature in self.unsupported_features]
        return "\n".join(lines + self.cautions)

    def save(self, folder: str | Path, overwrite: bool = False) -> Path:
        """Write model.stan, its includes, data.json, inits.json and the two tables. Return model.stan's path.

        A Stan file that is there already, and differs, may hold edits. It is replaced only on `overwrite`.
        """
        folder = Path(folder)
        files = self.files()
        for name, text in files.items():
            path = folder / name
            is_edited = path.suffix == ".stan" and path.is_file() and path.read_bytes() != text.encode()
            if is_edited and not overwrite:
                cause = (
                    "exists and differs, so it may hold your edits; choose another folder, or overwrite it"
                )
                raise InputError(cause, source=str(path))
        output_folder(folder, *files)
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with write_atomically(folder / name) as temporary:
                temporary.write_bytes(text.encode())
        return folder / "model.stan"

    def files(self) -> dict[str, str]:
        """Return the text of each file that `save` writes, by its path."""
        return {
            "model.stan": self.code,
            "data.json": _json_by_lines(self.data),
            "inits.json": _json_by_lines(self.inits),
            "parameters.csv": csv_text(self.parameters),
            "observations.csv": csv_text(self.observations),
            **self.includes,
        }

    def _card(self) -> Card:
        return Card("Stan program", self.verdict, {"Parameters": self.parameters})


def stan_program(model: Assessment) -> StanProgram:
    """Return the plain program if it can state the model, and otherwise the general one."""
    if not model.parameters.estimated:
        raise InputError("the model has no parameter to estimate; give one a start, bounds and a prior")
    features = unsupported_features(model)
    return _general_program(model, features) if features else _plain_program(model)


def _plain_program(model: Assessment) -> StanProgram:
    plain = plain_data(model)
    check_identity(model, plain)
    code = (STAN_FOLDER / PROGRAM).read_text(encoding="utf-8")
    includes = {name: stan_source(name) for name in INCLUDE.findall(code)}
    elements = {"B0": "recruitment.B0"}
    for variable, names in plain.estimates.items():
        if variable != "B0":
            elements |= {f"{variable}[{i}]": name for i, name in enumerate(names, 1)}
    parameters = _parameter_table(model, elements)
    starts = dict(zip(parameters["name"], parameters["start"], strict=True))
    observations = _observation_table(_plain_observations(plain))
    return StanProgram(
        code, includes, plain.data, plain.inits(starts), parameters, observations, [], _cautions(model)
    )


def _plain_observations(plain: PlainData) -> Iterator[tuple[str, int, str]]:
    for series in plain.indices:
        yield from ((series.name, year, "") for year in series.years)
    for series, classes in plain.compositions:
        sex = series.classes[classes][0][0] if len(series.samples) > 1 else ""
        yield from ((series.name, year, sex) for year in series.years)


def _general_program(model: Assessment, features: list[str]) -> StanProgram:
    check_finite(make_problem(model, {}))
    free = model.parameters.estimated
    parameters = _parameter_table(model, {f"estimates[{i}]": name for i, name in enumerate(free, 1)})
    program = reporting_program(model, free, report=Report(at_age=False))
    observations, ranges = _general_observations(program)
    data = program.data | {"estimate_lower": parameters["lower"], "estimate_upper": parameters["upper"]}
    data |= {"n_log_lik_ranges": len(ranges), "log_lik_range": ranges}
    code = _standalone_source(source_of(model), n_stocks=len(model.partition.stocks))
    return StanProgram(
        code=code,
        includes={"commented.stan": source_of(model)},
        data={name: nested_lists(value) for name, value in data.items()},
        inits={"estimates": parameters["start"].tolist()},
        parameters=parameters,
        observations=_observation_table(iter(observations)),
        unsupported_features=features,
        cautions=_cautions(model),
    )


def _general_observations(program: Program) -> tuple[list[tuple[str, int, str]], list[list[int]]]:
    """List each year of each series, and the range of Stan's observations that each one covers.

    Aged and measured fish come last. They have no range, as Stan already gives one term for each year.
    """
    by_cell = [each for each in program.series if not isinstance(each.observation, AgeLength)]
    by_sample = [each for each in program.series if isinstance(each.observation, AgeLength)]
    ranges = []
    last = 0
    for series in by_cell:
        for count in series.present.reshape(len(series.years), -1).sum(axis=1):
            ranges.append([last + 1, last + int(count)])
            last += int(count)
    return [(series.name, year, "") for series in by_cell + by_sample for year in series.years], ranges


def _standalone_source(source: str, n_stocks: int) -> str:
    """Make the general program report while it samples, with Stan's own bounds and the usual names.

    Its model becomes one function, without which a C++ compiler would need far more time and memory.
    """
    additions = re.sub(r"\n\n(?!// \[)", "\n", stan_source("report/standalone.stan"))
    parts = dict(re.findall(r"^// \[(.+)\]\n((?:.+\n)+)", additions, re.MULTILINE))
    text = without_comments(with_model_as_function(source))
    text, count = re.subn(r"(\}\s*model\s*\{\s*)if \(!reporting\)", r"\1", text)
    text = text.replace(f"vector[n_free] {PARAMETER};", BOUNDED_PARAMETERS)
    text = re.sub(rf"\b{PARAMETER}\b", "estimates", text)
    if count != 1 or BOUNDED_PARAMETERS not in text:
        raise EngineError("the general program's parameters or model block were not found")
    ends = {
        "data": parts["data"],
        "generated quantities": parts["one stock" if n_stocks == 1 else "several stocks"] + parts["log_lik"],
    }
    for block, addition in ends.items():
        end = (block_span(text, block) or slice(0)).stop
        text = f"{text[:end]}\n{addition}{text[end:]}"
    # The outline leaves the model on a few very long lines.
    text = re.sub(r"([;{}]) +(?=\S)", r"\1\n", re.sub(r"\n\s*\n", "\n", text))
    return parts["heading"] + text


def _parameter_table(model: Assessment, elements: dict[str, str]) -> pd.DataFrame:
    """A start that is on a bound is moved just inside it, as Stan requires."""
    table = model.parameters.frame().loc[list(elements.values()), ["value", "lower", "upper", "prior"]]
    table = table.rename(columns={"value": "start"}).rename_axis("name").reset_index()
    inward = START_MARGIN * (table["upper"] - table["lower"])
    table["start"] = table["start"].mask(table["start"] == table["lower"], table["lower"] + inward)
    table["start"] = table["start"].mask(table["start"] == table["upper"], table["upper"] - inward)
    return table.set_axis(pd.Index(list(elements), name="stan"))


def _observation_table(rows: Iterator[tuple[str, int, str]]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows), columns=["series", "year", "sex"])
    table.index = pd.Index([f"log_lik[{i + 1}]" for i in range(len(table))], name="stan")
    return table if table["sex"].any() else table.drop(columns="sex")


def _cautions(model: Assessment) -> list[str]:
    found = []
    held = [name for name, row in model.parameters.items() if row.hold_in_sampling and row.estimated]
    if held:
        found.append(
            f"These are held at their MAP when yearclass samples, but are parameters here: {', '.join(held)}."
        )
    nuisance = [name for name, row in model.parameters.items() if row.nuisance]
    if nuisance:
        found.append(f"Each nuisance q is maximised at every draw, as in CASAL: {', '.join(nuisance)}.")
    if model.parameters.effect_sigmas:
        found.append("Stan's optimiser does not integrate random effects out, so its mode is not the MAP.")
    return found


def _json_by_lines(values: dict[str, Any]) -> str:
    """Give each name a line of its own, so that the file can be read and added to."""
    lines = [f" {stan_json({name: value})[1:-1]}" for name, value in values.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"
