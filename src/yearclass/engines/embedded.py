"""Stan inside this process, through stanli. It needs no C++ toolchain."""

import ctypes
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import stanli

from yearclass.engines.cache import cache_path
from yearclass.engines.exchange import (
    PARAMETER,
    SAMPLER_COLUMNS,
    Shapes,
    as_chain,
    check_size,
    split_variables,
    stan_json,
    variable_shapes,
)
from yearclass.engines.protocol import MAX_ITERATIONS, Array, Chain, ChainSettings, LogDensity, StanData
from yearclass.engines.stanli_quirks import loops_unrolled, native_stderr_hidden, with_private_locals
from yearclass.errors import EngineError
from yearclass.files.atomic import write_atomically

_COMPILER = threading.Lock()


@dataclass(frozen=True)
class EmbeddedEngine:
    """An `Engine` that interprets the program, so there is no wait for a C++ compiler."""

    @property
    def name(self) -> str:
        return "embedded"

    @property
    def version(self) -> str:
        return str(stanli.__version__)

    def prepare(self, source: str) -> None:
        compiled(source)
        compiled(_density_only(source))

    def evaluate(self, source: str, data: StanData, points: Array, seed: int = 0) -> dict[str, Array]:
        program = _program(source, data)
        model, points = program.evaluator, np.ascontiguousarray(points, dtype=float)
        parameters = model.param_num()
        check_size(points, parameters)
        table = np.full((len(points), model.param_num(include_gq=True)), np.nan)
        rng = model.new_rng(seed)
        for row in np.flatnonzero(np.isfinite(points).all(axis=1)):
            with suppress(RuntimeError):
                table[row] = model.param_constrain(points[row], include_gq=True, rng=rng)
        return split_variables(table[:, parameters:], program.generated_shapes)

    def optimise(self, source: str, data: StanData, start: Array) -> Array:
        model = _program(source, data).model
        check_size(start, model.n_unconstrained)
        if not start.size:
            return start.copy()
        density = log_density(source, data)
        initial = density(start)[0]
        if initial == -np.inf:
            raise EngineError(
                "Stan could not find a mode: the density or its gradient fails at the initial point"
            )
        best = _last_point_of_lbfgs(model, start)
        return best if density(best)[0] >= initial else start.copy()

    def sample(self, source: str, data: StanData, settings: ChainSettings) -> Chain:
        model = _program(source, data).model
        check_size(settings.start, model.n_unconstrained)
        with _explained("could not sample"):
            fit = model.sample(
                chains=1,
                seed=settings.seed,
                inits=settings.start,
                warmup=settings.warmup,
                samples=settings.draws,
                metric="diag_e" if settings.inverse_metric is None else "dense_e",
                inv_metric=settings.inverse_metric,
                step_size=float(settings.step_size),
                adapt_engaged=settings.warmup > 0,
                delta=settings.target_accept,
                max_depth=settings.max_depth,
                refresh=0,
            )
        return as_chain(fit[PARAMETER], {column: fit[column] for column in SAMPLER_COLUMNS})


def log_density(source: str, data: StanData) -> LogDensity:
    """A function from a point to the log density and its gradient; (-inf, zeros) if either is not finite."""
    model = _program(source, data).model

    def value_and_gradient(point: Array) -> tuple[float, Array]:
        with suppress(RuntimeError):
            value, gradient = model.log_prob_grad(point)
            if np.isfinite(value) and np.isfinite(gradient).all():
                return value, gradient
        return -np.inf, np.zeros(len(point))

    return value_and_gradient


@lru_cache(maxsize=32)
def compiled(source: str) -> str:
    """The program in the Stan compiler's intermediate form, which is what stanli runs."""
    source = with_private_locals(source)
    path = cache_path("embedded", source, stanli.build_id()).with_suffix(".mir")
    with suppress(OSError, UnicodeError):
        if saved := path.read_bytes().decode():
            return saved
    with _COMPILER, native_stderr_hidden(), _explained("could not compile the program"):
        program: str = stanli.stan_to_mir(source)
    # A cache that cannot be written costs only the seconds it takes to compile again.
    with suppress(OSError), write_atomically(path) as temporary:
        temporary.write_bytes(program.encode())
    return program


@dataclass(frozen=True)
class _Program:
    """A program bound to its data. stanli has one interface for gradients and another for evaluation."""

    source: str
    data: str

    @cached_property
    def model(self) -> stanli.Model:
        with _explained("refused the data"), loops_unrolled():
            return stanli.Model(mir=compiled(_density_only(self.source)), data=self.data)

    @cached_property
    def evaluator(self) -> Any:
        with _explained("refused the data"), loops_unrolled(), warnings.catch_warnings():
            # stanli implements BridgeStan's interface and reports the version it was written against.
            warnings.filterwarnings("ignore", "The version of the compiled model does not match")
            return stanli.bridgestan_model(mir=compiled(self.source), data=self.data)

    @cached_property
    def generated_shapes(self) -> Shapes:
        first, end = self.evaluator.param_num(), self.evaluator.param_num(include_gq=True)
        if first == end:
            # stanli drops them all if it must interpret them and they throw at each of its trial points.
            raise EngineError("the embedded engine could not set up the program's generated quantities")
        return variable_shapes(self.evaluator.param_names(include_gq=True)[first:end])


def _density_only(source: str) -> str:
    """The program without its last block, which stanli would otherwise run at every draw."""
    return re.split(r"^\s*generated\s+quantities\s*\{", source, maxsplit=1, flags=re.MULTILINE)[0]


def _last_point_of_lbfgs(model: stanli.Model, start: Array) -> Array:
    """`Model.optimize` discards its work when a line search can do no better, so call what it wraps."""
    start = np.ascontiguousarray(start, dtype=float)
    point, columns = start.copy(), np.empty(len(model._column_names()[0]))
    options, density, message = stanli._OptimizeOpts(), ctypes.c_double(), ctypes.create_string_buffer(256)
    stanli._lib.stanli_optimize_opts_init(options)
    options.iter, options.jacobian, options.init = MAX_ITERATIONS, 1, stanli._dptr(start)
    outputs = stanli._dptr(point), stanli._dptr(columns), density, message, len(message)
    stanli._lib.stanli_optimize(model._m, options, *outputs)
    return point


def _program(source: str, data: StanData) -> _Program:
    return _recent_program(source, stan_json(data), threading.get_ident())


@lru_cache(maxsize=4)
def _recent_program(source: str, data: str, thread: int) -> _Program:
    """Keyed by thread too, because a model's working memory cannot be shared."""
    return _Program(source, data)


@contextmanager
def _explained(failure: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise EngineError(f"Stan {failure}: {str(error).strip()}") from error
