"""Running a batch. Workers only compute; this process alone reads and writes the results."""

import warnings
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from yearclass.batch.job import Job, plan_runs
from yearclass.batch.results import Batch, Run
from yearclass.batch.store import READ_ERRORS, RunOutput, load_mode, run_path, shared_modes_path
from yearclass.diagnostics.arguments import check_model
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassError, YearclassWarning, suggesting_keywords
from yearclass.execution import Executor, executor_for, on_one_core, progress_bar
from yearclass.inference.fit import Starts
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.related_fits import share_modes
from yearclass.inference.source import source_of
from yearclass.model import Assessment

Outcome = RunOutput | Exception


@suggesting_keywords
def run_batch(
    model: Assessment,
    out: str | Path,
    runs: Sequence[str] | None = None,
    *,
    sample: bool = False,
    seed: int = 1,
    starts: Starts = "auto",
    marginal: bool = False,
    chains: int | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    target_accept: float | None = None,
    method: str | None = None,
    adaptation: str | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Batch:
    """Fit, or sample, each of the model's `runs` that has no result in the folder `out` yet.

    By default these are all its named runs, and the model itself as "base" unless one of them is that.
    A run that fails does not stop the others: the result's `verdict` names it, and its `compare()` sets the
    rest side by side. The arguments from `chains` to `adaptation` are as for `Model.sample`, and need
    `sample`.

    With `marginal`, random effects are integrated out even of a run whose sigmas are all fixed, so that it
    can be ranked by AIC.

    Unless `starts` is 1, each run looks for other modes, and the runs then try one another's. A saved run is
    done again if that leads it to a better mode.
    """
    check_model(model)
    sampling = {
        "chains": chains,
        "draws": draws,
        "max_draws": max_draws,
        "target_accept": target_accept,
        "method": method,
        "adaptation": adaptation,
    }
    options = {name: value for name, value in sampling.items() if value is not None}
    job = Job.from_options(choose_engine(engine), seed, starts, sample, options)
    job = replace(job, marginal=bool(marginal))
    plan = plan_runs(model, runs)
    models = {name: each for name, each in plan.items() if isinstance(each, Assessment)}
    paths = {name: run_path(Path(out), name, job.key(each)) for name, each in models.items()}
    Path(out, "runs").mkdir(parents=True, exist_ok=True)
    finished = {name: _failed_run(each) for name, each in plan.items() if isinstance(each, InputError)}
    waiting = []
    for name, each in models.items():
        earlier = _read_saved_run(paths[name], each)
        if earlier:
            finished[name] = earlier
        else:
            waiting.append(name)

    marker = shared_modes_path(Path(out), paths.values())
    with executor_for(executor) as pool:
        runner = _Runner(job, models, paths, finished, pool, progress)
        if waiting and pool.scheduler is None:
            for source in {source_of(models[name]) for name in waiting}:
                job.engine.prepare(source)
        if starts == 1 or len(models) < 2:
            runner.complete(dict.fromkeys(waiting))
        elif waiting or not marker.exists():
            marker.unlink(missing_ok=True)
            runner.complete_with_shared_modes(waiting)
            marker.touch()
    return Batch({name: finished[name] for name in plan})


@dataclass(frozen=True)
class _Runner:
    """Works out runs, saves each as it ends, and enters it in `finished`."""

    job: Job
    models: dict[str, Assessment]
    paths: dict[str, Path]
    finished: dict[str, Run]
    pool: Executor
    progress: bool

    def complete(self, modes: Mapping[str, Mode | None]) -> None:
        """Complete the named runs, each from its mode if that is already known."""
        with (
            progress_bar("Runs", len(modes), self.progress) as advance,
            closing(self._outcomes(modes)) as outcomes,
        ):
            for name, outcome in outcomes:
                self.finished[name] = _save_run(outcome, self.paths[name], self.models[name])
                advance()

    def complete_with_shared_modes(self, waiting: list[str]) -> None:
        """Fit the waiting runs, let all the runs try one another's modes, and only then sample any."""
        unsaved: dict[str, Mode] = {}
        if self.job.sampling:
            unsaved = self._fit(waiting)
        else:
            self.complete(dict.fromkeys(waiting))
        modes = {}
        for name, model in self.models.items():
            if name in unsaved:
                modes[name] = unsaved[name]
            elif self.finished[name].status != "failed":
                modes[name] = load_mode(self.paths[name], model)
        self.complete(unsaved | share_modes(modes, self.job.engine, self.pool, self.progress))

    def _fit(self, names: list[str]) -> dict[str, Mode]:
        job = self.job
        tasks = [(name, self.models[name]) for name in names]
        modes = {}
        with (
            progress_bar("Fits", len(names), self.progress) as advance,
            closing(self.pool.completed(lambda task: job.fit(*task), tasks)) as outcomes,
        ):
            for position, outcome in outcomes:
                if isinstance(outcome, Exception):
                    self.finished[names[position]] = _failed_run(outcome)
                else:
                    modes[names[position]] = outcome
                advance()
        return {name: modes[name] for name in names if name in modes}

    def _outcomes(self, modes: Mapping[str, Mode | None]) -> Generator[tuple[str, Outcome], None, None]:
        """Give each run a worker, except that a lone sampled run spreads its chains over all of them."""
        job = self.job
        names = list(modes)
        if len(names) == 1 and job.sampling:
            yield names[0], self._run_on_all_workers(names[0], modes[names[0]])
        elif names:
            tasks = [(name, self.models[name], modes[name]) for name in names]
            with closing(self.pool.completed(lambda task: job.run(*task), tasks)) as outcomes:
                for position, outcome in outcomes:
                    yield names[position], outcome

    def _run_on_all_workers(self, name: str, mode: Mode | None) -> Outcome:
        try:
            with on_one_core():
                return self.job.run(name, self.models[name], mode, self.pool)
        except Exception as error:
            if isinstance(error, InputError) and error.key == ("scheduler",):
                raise
            return error


def _read_saved_run(path: Path, model: Assessment) -> Run | None:
    if not path.exists():
        return None
    try:
        return Run.read("cached", path, model)
    except READ_ERRORS as error:
        warnings.warn(f"{path} cannot be used ({error}); running it again", YearclassWarning, stacklevel=4)
        return None


def _save_run(outcome: Outcome, path: Path, model: Assessment) -> Run:
    if isinstance(outcome, Exception):
        return _failed_run(outcome)
    try:
        outcome.save(path)
    except OSError as error:
        return _failed_run(error)
    return Run.read("done", path, model)


def _failed_run(error: Exception) -> Run:
    cause = str(error) if isinstance(error, YearclassError) else f"{type(error).__name__}: {error}"
    return Run("failed", cause)
