"""The parts of a plan, in the order of the document. A new part needs one more entry in `analyses`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from yearclass import advice, diagnostics
from yearclass.batch import Batch, Run
from yearclass.inference.posterior import Posterior
from yearclass.model import Assessment
from yearclass.model.advice import SECTIONS as ADVICE_SECTIONS
from yearclass.model.changes import fingerprint
from yearclass.plan.base_case import BaseCase, MissingInput
from yearclass.report import Notice, Section, section_of
from yearclass.report.assessment import base_case_section, biomass_section
from yearclass.report.comparison import changes_table, comparison_section
from yearclass.report.page import Part, with_prefix

YIELD_RULES: dict[str, Any] = {"ccamlr": advice.ccamlr_yield, "mcy": advice.mcy, "cay": advice.cay}
YIELD_TITLES = {"ccamlr": "CCAMLR yield", "mcy": "MCY", "cay": "CAY"}


class Finding(NamedTuple):
    """What an analysis found: its section, a verdict for the summary, and its record for `--json`."""

    section: Section
    verdict: str
    passed: bool
    record: Any


@dataclass(frozen=True)
class Analysis:
    """One part of a plan.

    `inputs` gives plain data that, with the model, decide the result; the part is done again if they change.
    Changes to the model's sections in `ignores` do not count. `prepare` is called only if there is work to
    do, and gives a function that does it. That function is sent to a worker, unless it `uses_all_workers`.
    `trial` raises `InputError` before any work if the part's settings are bad. A part that `only_draws`
    is cheap to do again, so it is not rendered in formats that nobody has asked for yet.
    """

    name: str
    title: str
    inputs: Callable[[], Any]
    prepare: Callable[[], Callable[[], Finding]]
    ignores: tuple[str, ...] = ()
    uses_all_workers: bool = False
    only_draws: bool = False
    trial: Callable[[], object] | None = None


def analyses(case: BaseCase) -> Iterator[Analysis]:
    """Yield each part that the plan asks for. Nothing is worked out yet."""
    plan = case.model.plan
    yield _status(case)
    yield _base(case)
    if case.plan.bridge:
        yield _comparison("bridge", case.plan.bridge, lambda: case.fits)
    if case.plan.sensitivities:
        runs = (lambda: case.sampled_sensitivities) if plan.sample_sensitivities else (lambda: case.fits)
        yield _comparison("sensitivities", case.plan.sensitivities, runs)
    for parameter, values in case.plan.profiles.items():
        yield _profile(case, parameter, values)
    if case.plan.peels:
        yield _retrospective(case)
    if _is_wanted(plan.reference_points, case.model):
        yield _advice(
            case, "reference-points", "Reference points", advice.reference_points, plan.reference_points
        )
    if _is_wanted(plan.projections, case.model):
        project = partial(advice.project, seed=case.job.seed)
        yield _advice(case, "projections", "Projections", project, plan.projections, simulations=1)
    for rule in dict.fromkeys(plan.yields):
        find = partial(YIELD_RULES[rule], seed=case.job.seed)
        yield _advice(case, f"yield-{rule}", YIELD_TITLES[rule], find, True, simulations=1)
    if plan.mse:
        yield _mse(case)


def _is_wanted(setting: bool | None, model: Assessment) -> bool:
    return bool(model.fishery) if setting is None else setting


def _status(case: BaseCase) -> Analysis:
    def prepare() -> Callable[[], Finding]:
        return partial(_describe_biomass, case.posterior)

    return Analysis("status", "Stock status", lambda: case.posterior_key, prepare, ("yields", "mse"))


def _describe_biomass(posterior: Posterior) -> Finding:
    """A stock that is not fished has no target, so its status is only its biomass."""
    return Finding(with_prefix(biomass_section(posterior), "current"), "", True, None)


def _base(case: BaseCase) -> Analysis:
    def inputs() -> str:
        if case.sampled.status == "failed":
            raise MissingInput(case.sampled.verdict)
        return case.posterior_key

    def prepare() -> Callable[[], Finding]:
        return partial(_describe_posterior, case.posterior)

    ignores = ("projection", "yields", "mse")
    return Analysis("base", "Base case", inputs, prepare, ignores, uses_all_workers=True, only_draws=True)


def _describe_posterior(posterior: Posterior) -> Finding:
    return Finding(base_case_section(posterior), posterior.verdict, posterior.converged, posterior.record())


def _comparison(name: str, rows: Mapping[str, str], find_runs: Callable[[], Mapping[str, Run]]) -> Analysis:
    """Compare runs. `rows` maps each name in the table to the name of its run."""

    def batch() -> Batch:
        runs = find_runs()
        return Batch({row: runs[run] for row, run in rows.items()})

    def inputs() -> Any:
        described = {}
        for row, run in batch().runs.items():
            described[row] = (
                [fingerprint(run.digest.model), run.digest.plain()] if run.digest else run.verdict
            )
        return described

    def prepare() -> Callable[[], Finding]:
        return partial(_compare, name, batch())

    ignores = (*ADVICE_SECTIONS, "results")
    return Analysis(name, name.capitalize(), inputs, prepare, ignores, only_draws=True)


def _compare(name: str, batch: Batch) -> Finding:
    failed = [f"{row} failed: {run.verdict}" for row, run in batch.runs.items() if run.status == "failed"]
    if not batch:
        raise MissingInput("\n".join(failed))
    comparison = batch.compare()
    is_bridge = name == "bridge"
    lead: list[Part] = [f"The {'last step' if is_bridge else 'first run'} is the base case."]
    if failed:
        lead.append(Notice("\n".join(failed), False))
    if len(batch) > 1:
        lead.append(changes_table(comparison, stepwise=is_bridge))
    section = with_prefix(comparison_section(comparison, name.capitalize(), lead), name)
    verdict = "\n".join([*failed, comparison.verdict])
    return Finding(section, verdict, batch.passed, {"comparison": comparison.tables()["comparison"]})


def _refit_options(case: BaseCase) -> dict[str, Any]:
    return {"start": case.mode.evaluation.points, "starts": case.job.starts, "engine": case.job.engine}


def _profile(case: BaseCase, parameter: str, values: list[float] | None) -> Analysis:
    name = f"profile-{parameter}"

    def prepare() -> Callable[[], Finding]:
        profile = partial(diagnostics.profile, case.model, parameter, values, **_refit_options(case))
        return partial(_refit, partial(profile, executor=case.executor, progress=case.progress), name)

    def inputs() -> Any:
        return [values, case.mode.parameters]

    return Analysis(name, f"Profile of {parameter}", inputs, prepare, (*ADVICE_SECTIONS, "results"))


def _retrospective(case: BaseCase) -> Analysis:
    def prepare() -> Callable[[], Finding]:
        peel = partial(diagnostics.retrospective, case.model, case.plan.peels, **_refit_options(case))
        return partial(_refit, partial(peel, executor=case.executor, progress=case.progress), "retro")

    def inputs() -> Any:
        return [case.plan.peels, case.mode.parameters]

    title = diagnostics.Retrospective.title
    return Analysis("retrospective", title, inputs, prepare, ADVICE_SECTIONS, uses_all_workers=True)


def _refit(analyse: Callable[[], Any], prefix: str) -> Finding:
    result = analyse()
    return Finding(
        with_prefix(section_of(result), prefix), result.verdict, not result.failures, result.record()
    )


def _advice(
    case: BaseCase, name: str, title: str, analyse: Callable[..., Any], is_named: bool | None, **cheaply: Any
) -> Analysis:
    """Give advice from the posterior. If the plan names it, it is first tried at the start values."""

    def prepare() -> Callable[[], Finding]:
        return partial(_advise, analyse, case.posterior)

    trial = partial(analyse, case.model, {}, **cheaply) if is_named else None
    ignores = ("mse",) if name.startswith("yield") else ("yields", "mse")
    return Analysis(name, title, lambda: case.posterior_key, prepare, ignores, trial=trial)


def _mse(case: BaseCase) -> Analysis:
    def prepare() -> Callable[[], Finding]:
        options = {"seed": case.job.seed, "executor": case.executor, "progress": case.progress}
        evaluate = partial(advice.mse, checkpoint=case.folder / "runs" / ".mse", **options)
        return partial(_advise, evaluate, case.posterior)

    def inputs() -> Any:
        return [case.posterior_key, case.model.runs]

    title = "Management strategy evaluation"
    trial = partial(advice.check_mse, case.model)
    return Analysis("mse", title, inputs, prepare, uses_all_workers=True, trial=trial)


def _advise(analyse: Callable[[Posterior], Any], posterior: Posterior) -> Finding:
    result = analyse(posterior)
    own_cautions = [line for line in result.cautions if line not in posterior.cautions]
    verdict = "\n".join(filter(None, [getattr(result, "verdict", ""), *own_cautions]))
    return Finding(section_of(result), verdict, getattr(result, "passed", True), result.record())
