"""Running a plan. Workers only compute; this process alone reads and writes the results."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from yearclass.batch.job import Job
from yearclass.diagnostics.arguments import check_model
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning, suggesting_keywords
from yearclass.execution import Executor, executor_for, progress_bar
from yearclass.execution.progress import announce
from yearclass.inference.fit import Starts
from yearclass.inference.sample import check_can_sample
from yearclass.model import Assessment
from yearclass.outputs import allow_overwriting, mark_outdated, note_input, output_folder, protect_files
from yearclass.plan.analyses import Analysis, Finding, analyses
from yearclass.plan.base_case import POSTERIOR_FILE, BaseCase
from yearclass.plan.document import document_sections
from yearclass.plan.results import Document, PartOutcome
from yearclass.plan.settings import check_plan
from yearclass.plan.store import as_plain_data, cause_of, hash_of, part_path, read_part, save_part
from yearclass.report.assessment import report_title
from yearclass.report.rendering import FORMATS, check_formats, render
from yearclass.report.writing import DOCUMENT_FILES, PAGE_FILE, write_document

SECTIONS_OF_NO_PART = ("title", "notes", "runs", "plan")


@suggesting_keywords
def assess(
    model: Assessment,
    out: str | Path,
    *,
    posterior: str | Path | None = None,
    seed: int | None = None,
    starts: Starts | None = None,
    figures: str | Iterable[str] | None = None,
    overwrite: bool = False,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Document:
    """Run the model's plan, and write its document in the folder `out`. `Model.assess` has the arguments."""
    check_model(model)
    plan = check_plan(model)
    formats = ["png", *check_formats(model.plan.figures if figures is None else figures, "figures")]
    seed = model.plan.seed if seed is None else seed
    starts = (model.plan.starts or "auto") if starts is None else starts
    job = Job.from_options(choose_engine(engine), seed, starts, False, {})
    if posterior is None:
        check_can_sample(model, plan.sampling, seed)

    with protect_files(), executor_for(executor) as pool:
        given = note_input(Path(posterior)) if posterior else None
        case = BaseCase(model, plan, job, Path(out), pool, progress, given)
        planned = list(analyses(case))
        _try_settings(case, planned)
        if overwrite:
            allow_overwriting()
        folder = output_folder(case.folder, *DOCUMENT_FILES, working=["runs/*", "parts/*"])
        earlier_files = _earlier_files(folder)

        parts = _PartRunner(case, sorted(set(formats))).run(planned)

        saved = case.publish_posterior()
        files = write_document(report_title(model), document_sections(model, parts), folder, formats, pool)
        mark_outdated(path for path in earlier_files if path != saved)  # they would pass for part of this one
    return Document(parts, folder / PAGE_FILE, files, saved)


def _try_settings(case: BaseCase, planned: Sequence[Analysis]) -> None:
    """Find out now whatever can be known to be wrong before any fit."""
    if case.given_posterior:
        case.posterior  # noqa: B018  (it is refused if it is of another model)
    for analysis in planned:
        if analysis.trial is None:
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=YearclassWarning):
                analysis.trial()
        except InputError as error:
            raise InputError(f"{analysis.name} cannot be done: {error}", ("plan",)) from None
    for cause in case.plan.broken_runs.values():
        warnings.warn(f"{cause}; that run will be shown as failed", YearclassWarning, stacklevel=1)


def _earlier_files(folder: Path) -> list[Path]:
    """List the files of the document that is in the folder, if there is one."""
    if not (folder / PAGE_FILE).exists():
        return []
    return [path for pattern in (*DOCUMENT_FILES, POSTERIOR_FILE) for path in folder.glob(pattern)]


@dataclass(frozen=True)
class _Task:
    """An analysis that has no result yet, with the file in which that will be kept."""

    analysis: Analysis
    path: Path
    work: Callable[[], PartOutcome]


@dataclass(frozen=True)
class _PartRunner:
    """Works out the parts that have no saved result, and saves each as it ends."""

    case: BaseCase
    formats: list[str]

    def run(self, planned: Sequence[Analysis]) -> dict[str, PartOutcome]:
        self.case.fits  # noqa: B018  (first, so that a cluster that cannot be reached stops everything)
        outcomes = {}
        tasks = []
        for analysis in planned:
            try:
                path = part_path(self.case.folder, analysis.name, self._key(analysis))
                saved = read_part(path)
                if saved:
                    outcomes[analysis.name] = saved
                else:
                    tasks.append(_Task(analysis, path, self._work(analysis)))
            except Exception as error:
                outcomes[analysis.name] = PartOutcome.failure(analysis.title, cause_of(error))

        for task, outcome in self._outcomes(tasks):
            if isinstance(outcome, Exception):
                outcome = PartOutcome.failure(task.analysis.title, cause_of(outcome))
            else:
                save_part(outcome, task.path)
            announce(f"{task.analysis.title}: {outcome.status}", self.case.progress)
            outcomes[task.analysis.name] = outcome
        return {analysis.name: outcomes[analysis.name] for analysis in planned}

    def _formats_of(self, analysis: Analysis) -> Sequence[str]:
        """A costly part keeps its figures in every format, so that asking for another costs no refits."""
        return self.formats if analysis.only_draws else FORMATS

    def _key(self, analysis: Analysis) -> str:
        """Hash everything that decides a part."""
        model = self.case.model
        left_out = (*SECTIONS_OF_NO_PART, *analysis.ignores)
        settings = {name: value for name, value in model.plain().items() if name not in left_out}
        inputs = [analysis.name, analysis.inputs(), self._formats_of(analysis)]
        return hash_of([self.case.job.key(model), settings, inputs])

    def _work(self, analysis: Analysis) -> Callable[[], PartOutcome]:
        return partial(_find_and_render, analysis.prepare(), self._formats_of(analysis), self.case.executor)

    def _outcomes(self, tasks: list[_Task]) -> Iterator[tuple[_Task, PartOutcome | Exception]]:
        """Give each task a worker, except those that can use all of them, and a task that would be alone."""
        shared_out = [task for task in tasks if not task.analysis.uses_all_workers]
        if len(shared_out) == 1:
            shared_out = []
        for task in tasks:
            if task not in shared_out:
                try:
                    yield task, task.work()
                except Exception as error:
                    yield task, error
        works = [task.work for task in shared_out]
        with (
            progress_bar("Analyses", len(works), self.case.progress and bool(works)) as advance,
            closing(self.case.executor.completed(lambda work: work(), works)) as outcomes,
        ):
            for position, outcome in outcomes:
                yield shared_out[position], outcome
                advance()


def _find_and_render(find: Callable[[], Finding], formats: Sequence[str], executor: Executor) -> PartOutcome:
    finding = find()
    [section] = render([finding.section], formats, executor)
    return PartOutcome("done", bool(finding.passed), finding.verdict, section, as_plain_data(finding.record))
