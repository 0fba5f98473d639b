"""Stan compiled to native code by CmdStan, through cmdstanpy.

Only evaluation calls the executable itself, because cmdstanpy evaluates nothing but the draws of an earlier
fit.
"""

import re
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cmdstanpy
import numpy as np

from yearclass.engines.exchange import (
    PARAMETER,
    SAMPLER_COLUMNS,
    as_chain,
    check_size,
    has_named_parameters,
    split_variables,
    stan_json,
    variable_shapes,
)
from yearclass.engines.executable import executable, last_lines, scratch_folder
from yearclass.engines.installation import OR_EMBEDDED, find_cmdstan
from yearclass.engines.named import NamedProgram
from yearclass.engines.protocol import MAX_ITERATIONS, Array, Chain, ChainSettings, StanData
from yearclass.errors import EngineError

MISSING_LIBRARY = (127, 0xC0000135)  # the loader's exit status on Linux, and on Windows

ColumnsAndValues = tuple[list[str], Array]


@dataclass(frozen=True)
class CmdStanEngine:
    """An `Engine` that uses the CmdStan of whichever machine it is running on."""

    @property
    def name(self) -> str:
        return "cmdstan"

    @property
    def version(self) -> str:
        return find_cmdstan().version

    def prepare(self, source: str) -> None:
        executable(source)

    def evaluate(self, source: str, data: StanData, points: Array, seed: int = 0) -> dict[str, Array]:
        points = np.asarray(points, dtype=float)
        finite = np.isfinite(points).all(axis=1)  # CmdStan would read the others as zero
        with _call_folder(source, data) as call:
            if not points.shape[1]:
                columns, values = _generate_without_parameters(call, len(points), seed)
            else:
                usable = points[finite] if finite.any() else np.zeros((1, points.shape[1]))
                columns, values = _generate(call, usable, seed)
        table = np.full((len(points), len(columns)), np.nan)
        table[finite] = values[: finite.sum()]
        return split_variables(table, variable_shapes(columns))

    def optimise(self, source: str, data: StanData, start: Array) -> Array:
        if not start.size:
            return start.copy()
        with _call_folder(source, data) as call, call.model() as model:
            # A line search that can do no better counts as a failure, but its last point is written.
            fit = model.optimize(**call.arguments(start, 1), iter=MAX_ITERATIONS, require_converged=False)
            return call.points(fit.column_names, fit.optimized_params_np[None])[0]

    def sample(self, source: str, data: StanData, settings: ChainSettings) -> Chain:
        has_warmup = settings.warmup > 0
        with _call_folder(source, data) as call, call.model() as model:
            fit = model.sample(
                **call.arguments(settings.start, settings.seed),
                chains=1,
                iter_warmup=settings.warmup,
                iter_sampling=settings.draws,
                save_warmup=has_warmup,
                adapt_engaged=has_warmup,
                adapt_delta=settings.target_accept if has_warmup else None,
                max_treedepth=settings.max_depth,
                step_size=float(settings.step_size),
                metric="diag_e" if settings.inverse_metric is None else "dense_e",
                inv_metric=settings.inverse_metric,
                show_progress=False,
            )
            table = fit.draws(inc_warmup=has_warmup)[:, 0]
            columns = dict(zip(fit.column_names, table.T, strict=True))
            return as_chain(call.points(fit.column_names, table), columns, settings.warmup)


@dataclass(frozen=True)
class _CallFolder:
    """The temporary folder of one call to CmdStan. Its files go by bare names, so any path will do."""

    program: Path
    folder: Path
    named: NamedProgram | None  # if the program declares its parameters by name

    def points(self, columns: Sequence[str], table: Array) -> Array:
        """Return the unconstrained point of each row of CmdStan's output."""
        names = self.named.parameter_shapes if self.named else [PARAMETER]
        parameters = table[:, [re.split(r"\W", column)[0] in names for column in columns]]
        return self.named.unconstrain(parameters) if self.named else parameters

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    @contextmanager
    def model(self) -> Iterator[cmdstanpy.CmdStanModel]:
        """Give cmdstanpy's handle on the program. A failure is reported with the end of CmdStan's log."""
        self._execute("info")
        try:
            with cmdstanpy.disable_logging():
                yield cmdstanpy.CmdStanModel(exe_file=self.program)
        except (RuntimeError, ValueError) as error:
            logs = "".join(log.read_text(errors="replace") for log in self.folder.glob("*stdout.txt"))
            raise EngineError(f"CmdStan stopped:\n{last_lines(logs or str(error))}") from error

    def arguments(self, start: Array, seed: int) -> dict[str, Any]:
        values = self.named.inits(start) if self.named else {PARAMETER: start}
        inits = self.folder / self.write("start.json", stan_json(values))
        files = {"data": str(self.folder / "data.json"), "inits": str(inits), "output_dir": self.folder}
        return {**files, "seed": seed, "sig_figs": 17}

    def run(self, method: list[str], seed: int) -> ColumnsAndValues:
        """Run a method and read its output."""
        files = ["data", "file=data.json", "output", "file=output.csv", "sig_figs=17"]
        process = self._execute("id=1", "random", f"seed={seed}", *files, *method)
        if process.returncode:
            log = last_lines(process.stderr if process.stderr.strip() else process.stdout)
            raise EngineError(f"CmdStan stopped with status {process.returncode}:\n{log}")
        return _read_table(self.folder / "output.csv")

    def _execute(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        remedy = f"Delete {self.program.parent} to have it compiled again, {OR_EMBEDDED}."
        try:
            process = subprocess.run(
                [self.program, *arguments],
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                errors="replace",
            )
        except OSError as error:
            raise EngineError(f"the compiled program would not start ({error}). {remedy}") from error
        if process.returncode in MISSING_LIBRARY:
            raise EngineError(f"the compiled program would not start ({process.stderr.strip()}). {remedy}")
        return process


@contextmanager
def _call_folder(source: str, data: StanData) -> Iterator[_CallFolder]:
    program = executable(source)
    with scratch_folder() as folder:
        call = _CallFolder(
            program, Path(folder), NamedProgram(source, data) if has_named_parameters(source) else None
        )
        call.write("data.json", stan_json(data))
        yield call


def _generate(call: _CallFolder, points: Array, seed: int) -> ColumnsAndValues:
    header = [*SAMPLER_COLUMNS, *(f"{PARAMETER}.{index + 1}" for index in range(points.shape[1]))]
    sampler_values = "0," * len(SAMPLER_COLUMNS)
    rows = [sampler_values + ",".join(map(repr, point)) for point in points.tolist()]
    draws = call.write("points.csv", "\n".join([",".join(header), *rows, ""]))
    columns, values = call.run(["method=generate_quantities", f"fitted_params={draws}"], seed)
    if len(values) != len(points):
        raise EngineError(f"CmdStan gave results for {len(values)} of {len(points)} points")
    return columns, values


def _generate_without_parameters(call: _CallFolder, count: int, seed: int) -> ColumnsAndValues:
    method = ["method=sample", f"num_samples={max(count, 1)}", "num_warmup=0", "algorithm=fixed_param"]
    columns, values = call.run(method, seed)
    check_size(np.zeros(0), _parameters(columns, values).shape[1])
    generated = [index for index, column in enumerate(columns) if not column.endswith("__")]
    return [columns[index] for index in generated], values[:, generated]


def _parameters(columns: list[str], values: Array) -> Array:
    return values[:, [column.partition(".")[0] == PARAMETER for column in columns]]


def _read_table(path: Path) -> ColumnsAndValues:
    with path.open(encoding="utf-8", errors="replace") as file:
        lines = (line for line in file if line.strip() and not line.startswith("#"))
        columns = next(lines).strip().split(",")
        rows = [np.fromstring(line, sep=",") for line in lines]
    return columns, np.array(rows).reshape(len(rows), len(columns))
