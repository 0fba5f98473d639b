"""Stan inside this process, through stanli. It needs no C++ toolchain."""

import hashlib
import marshal
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from yearclass.engines.blocks import declared_sizes
from yearclass.engines.cache import cache_path
from yearclass.engines.exchange import (
    PARAMETER,
    SAMPLER_COLUMNS,
    Shapes,
    as_chain,
    check_size,
    has_named_parameters,
    split_variables,
    stan_json,
    variable_shapes,
)
from yearclass.engines.local_names import with_unique_locals
from yearclass.engines.protocol import Array, Chain, ChainSettings, LogDensity, StanData
from yearclass.engines.stanli_native import (
    EXCLUSIVE,
    Evaluator,
    has_tape,
    last_point_of_lbfgs,
    stanli,
    with_tape,
)
from yearclass.engines.stanli_quirks import loops_unrolled, native_stderr_hidden
from yearclass.errors import OUT_OF_MEMORY, EngineError
from yearclass.files.writing import write_atomically

LOGIT_OF_BOUND = 36  # beyond this, an inverse logit rounds to 1
MAX_LOADED_PROGRAMS = 4  # in each thread

_THREAD = threading.local()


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
        compiled(density_only(source), fast_math=True)

    def evaluate(self, source: str, data: StanData, points: Array, seed: int = 0) -> dict[str, Array]:
        program = load_program(source, data)
        points = np.ascontiguousarray(points, dtype=float)
        check_size(points, program.evaluator.n_parameters)
        return split_variables(program.evaluator.generated(points, seed), program.generated_shapes)

    def optimise(self, source: str, data: StanData, start: Array) -> Array:
        model = load_program(source, data).model
        check_size(start, model.n_unconstrained)
        if not start.size:
            return start.copy()
        density = log_density(source, data)
        initial = density(start)[0]
        if initial == -np.inf:
            raise EngineError(
                "Stan could not find a mode: the density or its gradient fails at the initial point"
            )
        best = with_tape(last_point_of_lbfgs, model, start)
        return best if density(best)[0] >= initial else start.copy()

    def sample(self, source: str, data: StanData, settings: ChainSettings) -> Chain:
        return load_program(source, data, for_chain=True).sample(settings)


def log_density(source: str, data: StanData) -> LogDensity:
    """Make a function that gives the log density and its gradient, or (-inf, zeros) if one is not finite."""
    model = load_program(source, data).model

    def value_and_gradient(point: Array) -> tuple[float, Array]:
        with suppress(RuntimeError):
            value, gradient = with_tape(model.log_prob_grad, point)
            if np.isfinite(value) and np.isfinite(gradient).all():
                return value, gradient
        return -np.inf, np.zeros(len(point))

    return value_and_gradient


@lru_cache(maxsize=32)
def compiled(source: str, fast_math: bool = False) -> str:
    """Compile the program to the Stan compiler's intermediate form, which is what stanli runs."""
    entry = cache_path("embedded", source, stanli.build_id(), f"unique locals, {fast_math=}")
    path = entry.with_suffix(".mir")
    with suppress(OSError, UnicodeError):
        saved = path.read_bytes().decode()
        if saved:
            return saved
    with EXCLUSIVE, native_stderr_hidden(), _as_engine_error("could not compile the program"):
        try:
            program: str = stanli.stan_to_mir(with_unique_locals(source), fast_math=fast_math)
        except RuntimeError:
            stanli.stan_to_mir(source)  # to report the fault with the names that its author used
            raise
    # A cache that cannot be written costs only the seconds it takes to compile again.
    with suppress(OSError), write_atomically(path) as temporary:
        temporary.write_bytes(program.encode())
    return program


@dataclass(frozen=True)
class _LoadedProgram:
    """A program bound to its data. stanli has one interface for gradients and another for evaluation."""

    source: str
    data: str

    @cached_property
    def model(self) -> stanli.Model:
        source = density_only(self.source)
        program = compiled(source if has_tape() else _without_prints(source), fast_math=True)
        with EXCLUSIVE, _as_engine_error("refused the data"), loops_unrolled():
            # Fast mode changes only rounding. It computes once whatever the years have in common.
            return stanli.Model(mir=program, data=self.data, fast_math=True)

    @cached_property
    def evaluator(self) -> Evaluator:
        program = compiled(self.source)
        with EXCLUSIVE, _as_engine_error("refused the data"), loops_unrolled():
            return Evaluator(program, self.data)

    @cached_property
    def generated_shapes(self) -> Shapes:
        names = self.evaluator.generated_names()
        if not names:
            # stanli drops them all if it must interpret them and they throw at each of its trial points.
            raise EngineError("the embedded engine could not set up the program's generated quantities")
        return variable_shapes(names)

    def sample(self, settings: ChainSettings) -> Chain:
        """Run one chain of NUTS."""
        check_size(settings.start, self.model.n_unconstrained)
        with _as_engine_error("could not sample"):
            fit = with_tape(
                self.model.sample,
                chains=1,
                seed=settings.seed,
                inits=settings.start,
                warmup=settings.warmup,
                save_warmup=True,
                samples=settings.draws,
                metric="diag_e" if settings.inverse_metric is None else "dense_e",
                inv_metric=settings.inverse_metric,
                step_size=float(settings.step_size),
                adapt_engaged=settings.warmup > 0,
                delta=settings.target_accept,
                max_depth=settings.max_depth,
                refresh=0,
            )
        if has_named_parameters(self.source):
            draws = self.unconstrain(fit.draws()[0, :, : len(self.model.constrained_names)])
        else:
            draws = fit[PARAMETER]
        return as_chain(draws, {column: fit[column] for column in SAMPLER_COLUMNS}, settings.warmup)

    def unconstrain(self, columns: Array) -> Array:
        """Return the unconstrained point of each row of parameters, whose columns are in Stan's order."""
        owners = np.array([re.split(r"\W", name)[0] for name in self.model.constrained_names])
        is_own = {name: owners == name for name in declared_sizes(self.source, "parameters")}
        points = []
        for row in columns:
            try:
                points.append(self.model.unconstrain({name: row[mask] for name, mask in is_own.items()}))
            except ValueError as error:
                raise EngineError(f"Stan refused the values of the parameters: {error}") from error
        # A value that has been rounded onto its bound would be infinitely far away.
        return np.nan_to_num(points, nan=np.nan, posinf=LOGIT_OF_BOUND, neginf=-LOGIT_OF_BOUND)


def density_only(source: str) -> str:
    """Remove the generated quantities, which stanli would otherwise run at every draw."""
    return re.split(r"^\s*generated\s+quantities\s*\{", source, maxsplit=1, flags=re.MULTILINE)[0]


def _without_prints(source: str) -> str:
    """Remove each `print`, which would wait for ever on a borrowed autodiff tape: see `with_tape`."""
    string_or_comment = r'"[^"\n]*"|//.*|/\*[\s\S]*?\*/'
    print_statement = r'\bprint\s*\((?:"[^"\n]*"|[^";])*;'
    return re.sub(f"({string_or_comment})|{print_statement}", lambda match: match[1] or "{}", source)


def load_program(source: str, data: StanData, for_chain: bool = False) -> _LoadedProgram:
    """Bind a program to data. Each thread keeps its latest few, because a model's memory cannot be shared.

    A sampler's data change whenever it adapts, and never change back. So a program that is loaded `for_chain`
    replaces the last such one, rather than pushing out those that the results will need again.
    """
    state = vars(_THREAD)
    loaded: dict[tuple[str, bytes], _LoadedProgram] = state.setdefault("loaded", {})  # the latest comes last
    key = (source, _digest(data))
    program = loaded.pop(key, None)
    if program is None:
        program = _LoadedProgram(source, stan_json(data))
        if for_chain:
            loaded.pop(state.get("key_of_chain", key), None)
            state["key_of_chain"] = key
    loaded[key] = program
    if len(loaded) > MAX_LOADED_PROGRAMS:
        del loaded[next(iter(loaded))]
    return program


def _digest(data: StanData) -> bytes:
    """Hash Stan's data, which for a large matrix is far quicker than writing it as JSON."""
    arrays = map(np.asarray, data.values())
    contents = [(array.dtype.char, array.shape, array.tobytes()) for array in arrays]
    return hashlib.sha256(marshal.dumps([list(data), contents], 2)).digest()  # version 2 shares no objects


@contextmanager
def _as_engine_error(failure: str) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        if "bad_alloc" in str(error):
            raise EngineError(OUT_OF_MEMORY) from error
        raise EngineError(f"Stan {failure}: {str(error).strip()}") from error
