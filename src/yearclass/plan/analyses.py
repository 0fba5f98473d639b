"""The parts of a plan, in the order of the document. A new part needs one more entry in `analyses`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from yearclass import advice, diagnostics
from yearclass.advice.draws import SIMULATIONS
from yearclass.batch import Batch, Run
from yearclass.display import number
from yearclass.inference.posterior import Posterior
from yearclass.model import Assessment
from yearclass.model.advice import SECTIONS as ADVICE_SECTIONS
from yearclass.model.changes import fingerprint
from yearclass.plan.base_case import BaseCase, MissingInput
from yearclass.report import Notice, Section, section_of
from yearclass.report.assessment import base_case_section, biomass_section
from yearclass.report.comparison import changes_table, comparison_section
from yearclass.report.page import Part, with_prefix

YIELD_RULES: dict[str, tuple[str, Any]] = {
    "ccamlr": ("CCAMLR yield", advice.ccamlr_yield),
    "mcy": ("MCY", advice.mcy),
    "cay": ("CAY", advice.cay),
}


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
    trial: Callable[[], object] | None
    yield _advice(case, "status", "Stock status", partial(_status, case.job.seed))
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
        trial = partial(advice.reference_points, case.model, {}) if plan.reference_points else None
        yield _advice(case, "reference-points", "Reference points", _reference_points, trial)
    if _is_wanted(plan.projections, case.model):
        trial = partial(advice.project, case.model, {}, simulations=1) if plan.projections else None
        yield _advice(case, "projections", "Projections", partial(_projections, case.job.seed), trial)
    for rule in dict.fromkeys(plan.yields):
        title, find = YIELD_RULES[rule]
        trial = partial(find, case.model, {}, simulations=1)
        yield _advice(case, f"yield-{rule}", title, partial(_yield, find, case.job.seed), trial)
    if plan.mse:
        yield _mse(case)


def _is_wanted(setting: bool | None, model: Assessment) -> bool:
    return bool(model.fishery) if setting is None else setting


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
    case: BaseCase,
    name: str,
    title: str,
    advise: Callable[[Posterior], Finding],
    trial: Callable[[], object] | None = None,
) -> Analysis:
    """Give advice from the posterior. A part that the plan names has a `trial`, at the start values."""

    def prepare() -> Callable[[], Finding]:
        return partial(advise, case.posterior)

    ignores = ("mse",) if name.startswith("yield") else ("yields", "mse")
    return Analysis(name, title, lambda: case.posterior_key, prepare, ignores, trial=trial)


def _status(seed: int, posterior: Posterior) -> Finding:
    if not posterior.model.fishery:  # it has no target, so its status is only its biomass
        return Finding(with_prefix(biomass_section(posterior), "current"), "", True, None)
    result = advice.stock_status(posterior, seed=seed)
    section = section_of(result)
    if len(posterior.parameters) > SIMULATIONS:
        remark = (
            f"These figures come from {SIMULATIONS} of the posterior's draws, so they differ a little from "
            "those under Base case, which come from all of them."
        )
        section = Section(section.title, [*section.parts, remark])
    return Finding(section, result.verdict, result.passed, result.record())


def _reference_points(posterior: Posterior) -> Finding:
    result = advice.reference_points(posterior)
    medians = result.summary()["q50"]
    verdict = f"MSY was found in only {result.values['MSY'].notna().mean():.0%} of the draws."
    if result.passed:
        verdict = f"The median MSY is {number(medians['MSY'], 3)} t, at {medians['B_MSY/B0']:.0%} of B0."
    needs_MSY = posterior.model.reference_points.management_target.kind == "MSY"
    return Finding(section_of(result), verdict, result.passed or not needs_MSY, result.record())


def _projections(seed: int, posterior: Posterior) -> Finding:
    """Simulate the same futures as the page of status does, so that the two agree."""
    simulations = SIMULATIONS if len(posterior.parameters) > SIMULATIONS else None
    result = advice.project(posterior, seed=seed, simulations=simulations)
    final = result.quantities[["SSB", "B0"]].isel(year=-1)
    if "stock" in final.dims:
        final = final.sum("stock", skipna=False)
    medians = (final["SSB"] / final["B0"]).median("simulation", skipna=False).to_series()
    listed = ", ".join(f"{status:.0%} of B0 in scenario {name}" for name, status in medians.items())
    verdict = f"The median SSB in {result.years[-1]} is {listed}."
    return Finding(section_of(result), verdict, True, result.record())


def _yield(find: Callable[..., advice.Yield], seed: int, posterior: Posterior) -> Finding:
    result = find(posterior, seed=seed)
    return Finding(section_of(result), result.verdict, result.passed, result.record())


def _mse(case: BaseCase) -> Analysis:
    def prepare() -> Callable[[], Finding]:
        options: dict[str, Any] = {
            "seed": case.job.seed,
            "executor": case.executor,
            "progress": case.progress,
        }
        evaluate = partial(advice.mse, checkpoint=case.folder / "runs" / ".mse", **options)
        return partial(_evaluate_procedures, evaluate, case.posterior)

    def inputs() -> Any:
        return [case.posterior_key, case.model.runs]

    title = "Management strategy evaluation"
    trial = partial(advice.check_mse, case.model)
    return Analysis("mse", title, inputs, prepare, uses_all_workers=True, trial=trial)


def _evaluate_procedures(evaluate: Callable[[Posterior], Any], posterior: Posterior) -> Finding:
    result = evaluate(posterior)
    own_cautions = [line for line in result.cautions if line not in posterior.cautions]
    verdict = "\n".join(filter(None, [getattr(result, "verdict", ""), *own_cautions]))
    return Finding(section_of(result), verdict, getattr(result, "passed", True), result.record())
