"""Running a batch. Workers only compute; this process alone reads and writes the results."""

import warnings
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path

from threadpoolctl import threadpool_limits

from yearclass.batch.job import Job, plan_runs
from yearclass.batch.results import Batch, Run
from yearclass.batch.store import READ_ERRORS, RunOutput, run_path
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassError, YearclassWarning, suggesting_keywords
from yearclass.execution import Executor, executor_for, progress_bar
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
    starts: int = 1,
    chains: int | None = None,
    draws: int | None = None,
    max_draws: int | None = None,
    target_accept: float | None = None,
    method: str | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Batch:
    """Fit, or sample, each of the model's `runs` that has no result in the folder `out` yet.

    By default these are all its named runs, and the model itself as "base" unless one of them is that.
    A run that fails does not stop the others: the result's `verdict` names it, and its `compare()` sets the
    rest side by side. The arguments from `chains` to `method` are as for `Model.sample`, and need `sample`.
    """
    sampling = {
        "chains": chains,
        "draws": draws,
        "max_draws": max_draws,
        "target_accept": target_accept,
        "method": method,
    }
    options = {name: value for name, value in sampling.items() if value is not None}
    job = Job.from_options(choose_engine(engine), seed, starts, sample, options)
    plan = plan_runs(model, runs)
    models = {name: each for name, each in plan.items() if isinstance(each, Assessment)}
    paths = {name: run_path(Path(out), name, job.key(each)) for name, each in models.items()}
    Path(out, "runs").mkdir(parents=True, exist_ok=True)
    finished = {name: _failed_run(each) for name, each in plan.items() if isinstance(each, InputError)}
    with executor_for(executor) as pool, progress_bar("Runs", len(plan), progress) as advance:
        for name, each in models.items():
            earlier = _read_saved_run(paths[name], each)
            if earlier:
                finished[name] = earlier
        advance(len(finished))
        waiting = {name: each for name, each in models.items() if name not in finished}
        with closing(_run_all(job, waiting, pool)) as outcomes:
            for name, outcome in outcomes:
                finished[name] = _save_run(outcome, paths[name], models[name])
                advance()
    return Batch({name: finished[name] for name in plan})


def _run_all(
    job: Job, models: dict[str, Assessment], pool: Executor
) -> Generator[tuple[str, Outcome], None, None]:
    """Give each run a worker, except that a lone sampled run spreads its chains over all of them."""
    names = list(models)
    if len(names) == 1 and job.sampling:
        yield names[0], _run_on_all_workers(job, names[0], models[names[0]], pool)
    elif names:
        if pool.scheduler is None:
            for source in {source_of(model) for model in models.values()}:
                job.engine.prepare(source)
        with closing(pool.completed(lambda item: job.run(*item), models.items())) as outcomes:
            for position, outcome in outcomes:
                yield names[position], outcome


def _run_on_all_workers(job: Job, name: str, model: Assessment, pool: Executor) -> Outcome:
    try:
        with threadpool_limits(1):  # as in a worker, so that sums round in the same way
            return job.run(name, model, pool)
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
