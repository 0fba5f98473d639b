"""Stan compiled to native code by CmdStan.

cmdstanpy builds the executable. It is run from here, because cmdstanpy evaluates only the draws of an
earlier fit, and does not notice when CmdStan leaves one out.
"""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yearclass.engines.exchange import (
    PARAMETER,
    SAMPLER_COLUMNS,
    as_chain,
    check_size,
    split_variables,
    stan_json,
    variable_shapes,
)
from yearclass.engines.executable import executable, last_lines
from yearclass.engines.installation import OR_EMBEDDED, find_cmdstan
from yearclass.engines.protocol import MAX_ITERATIONS, Array, Chain, ChainSettings, StanData
from yearclass.errors import EngineError

Table = tuple[list[str], Array]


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
        with _workspace(source, data) as workspace:
            if not points.shape[1]:
                columns, values = _generate_without_parameters(workspace, len(points), seed)
            else:
                given = points[finite] if finite.any() else np.zeros((1, points.shape[1]))
                columns, values = _generate(workspace, given, seed)
        table = np.full((len(points), len(columns)), np.nan)
        table[finite] = values[: finite.sum()]
        return split_variables(table, variable_shapes(columns))

    def optimise(self, source: str, data: StanData, start: Array) -> Array:
        if not start.size:
            return start.copy()
        with _workspace(source, data) as workspace:
            # A line search that can do no better counts as a failure, but its last point is written.
            columns, values = workspace.run(
                ["method=optimize", "algorithm=lbfgs", f"iter={MAX_ITERATIONS}"],
                1,
                start,
                accept="Line search failed",
            )
        return _parameters(columns, values)[-1]

    def sample(self, source: str, data: StanData, settings: ChainSettings) -> Chain:
        with _workspace(source, data) as workspace:
            columns, values = workspace.run(_nuts(workspace, settings), settings.seed, settings.start)
        stats = {column: values[:, columns.index(column)] for column in SAMPLER_COLUMNS}
        return as_chain(_parameters(columns, values), stats)


@dataclass(frozen=True)
class _Workspace:
    """A folder of its own for each call. Files in it go by bare names, so its path can hold anything."""

    program: Path
    folder: Path

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text, encoding="utf-8")
        return name

    def run(
        self, method: list[str], seed: int, start: Array | None = None, accept: str | None = None
    ) -> Table:
        """Run a method and read its output. A failure is passed over if its log holds `accept`."""
        seed = seed or 2**31 - 1  # older versions give 0 and 1 the same stream
        command = [str(self.program), "id=1", "random", f"seed={seed}", "data", "file=data.json"]
        if start is not None:
            command.append("init=" + self.write("start.json", json.dumps({PARAMETER: start.tolist()})))
        command += ["output", "file=output.csv", "sig_figs=17", *method]
        remedy = f"Delete {self.program.parent} to have it compiled again, {OR_EMBEDDED}."
        try:
            process = subprocess.run(
                command, cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
            )
        except OSError as error:
            raise EngineError(f"the compiled program would not start ({error}). {remedy}") from error
        if process.returncode == 127:  # the loader could not find one of CmdStan's libraries
            raise EngineError(f"the compiled program would not start ({process.stderr.strip()}). {remedy}")
        if process.returncode and not (accept and accept in process.stdout + process.stderr):
            said = last_lines(process.stderr if process.stderr.strip() else process.stdout)
            raise EngineError(f"CmdStan stopped with status {process.returncode}:\n{said}")
        return _read_table(self.folder / "output.csv")


@contextmanager
def _workspace(source: str, data: StanData) -> Iterator[_Workspace]:
    program = executable(source)
    with tempfile.TemporaryDirectory(prefix="yearclass-") as folder:
        workspace = _Workspace(program, Path(folder))
        workspace.write("data.json", stan_json(data))
        yield workspace


def _nuts(workspace: _Workspace, settings: ChainSettings) -> list[str]:
    method = ["method=sample", f"num_samples={settings.draws}", f"num_warmup={settings.warmup}"]
    method += ["adapt", f"engaged={int(settings.warmup > 0)}", f"delta={settings.target_accept}"]
    method += ["algorithm=hmc", "engine=nuts", f"max_depth={settings.max_depth}"]
    method += [f"stepsize={settings.step_size}"]
    if settings.inverse_metric is not None:
        metric = workspace.write("metric.json", stan_json({"inv_metric": settings.inverse_metric}))
        method += ["metric=dense_e", f"metric_file={metric}"]
    return method


def _generate(workspace: _Workspace, points: Array, seed: int) -> Table:
    header = [*SAMPLER_COLUMNS, *(f"{PARAMETER}.{index + 1}" for index in range(points.shape[1]))]
    rows = ("0," * len(SAMPLER_COLUMNS) + ",".join(map(repr, point)) for point in points.tolist())
    draws = workspace.write("points.csv", "\n".join([",".join(header), *rows, ""]))
    columns, values = workspace.run(["method=generate_quantities", f"fitted_params={draws}"], seed)
    if len(values) == len(points):
        return columns, values
    if not len(values):
        return columns, np.full((len(points), len(columns)), np.nan)
    # Older versions write no row where Stan throws, and do not say which point it was: halve to find it.
    seeds = np.random.default_rng(seed).integers(2**31, size=2).tolist()
    halves = zip(np.array_split(points, 2), seeds, strict=True)
    return columns, np.vstack([_generate(workspace, half, half_seed)[1] for half, half_seed in halves])


def _generate_without_parameters(workspace: _Workspace, count: int, seed: int) -> Table:
    method = ["method=sample", f"num_samples={max(count, 1)}", "num_warmup=0", "algorithm=fixed_param"]
    columns, values = workspace.run(method, seed)
    check_size(np.zeros(0), _parameters(columns, values).shape[1])
    generated = [index for index, column in enumerate(columns) if not column.endswith("__")]
    return [columns[index] for index in generated], values[:, generated]


def _parameters(columns: list[str], values: Array) -> Array:
    return values[:, [column.partition(".")[0] == PARAMETER for column in columns]]


def _read_table(path: Path) -> Table:
    with path.open(encoding="utf-8", errors="replace") as file:
        lines = (line for line in file if line.strip() and not line.startswith("#"))
        columns = next(lines).strip().split(",")
        rows = [np.fromstring(line, sep=",") for line in lines]
    return columns, np.array(rows).reshape(len(rows), len(columns))
