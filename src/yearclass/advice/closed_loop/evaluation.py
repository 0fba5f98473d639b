"""Management strategy evaluation: each procedure is tried on each operating model, in a closed loop."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from yearclass.advice.closed_loop.design import KEY, Design, design_evaluation, run_of
from yearclass.advice.closed_loop.estimators import Assessor
from yearclass.advice.closed_loop.loop import ClosedLoop, run_together
from yearclass.advice.closed_loop.operating_model import OperatingModel
from yearclass.advice.closed_loop.performance import Performance, requirement
from yearclass.advice.closed_loop.refit import Workers, held_parameters
from yearclass.advice.closed_loop.result import StrategyEvaluation
from yearclass.advice.closed_loop.rules import RuleFunctions
from yearclass.advice.closed_loop.tuning import Tuned, tune, with_setting
from yearclass.advice.draws import GivenPoints, Source, collect_draws
from yearclass.advice.fishing import unit_rate
from yearclass.display import plural
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassWarning, suggesting_keywords
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.execution.progress import announce
from yearclass.inference.sample import sample
from yearclass.inference.sampling.checkpoint import Checkpoint
from yearclass.model import Assessment
from yearclass.model.base import given_keys
from yearclass.model.changes import fingerprint
from yearclass.model.mse import BASE_CASE, MseSettings, Procedure, needs_biomass

CHECKPOINT_KEY = "closed loop 1"  # raise the number when a refit's search changes
NOTABLE_ERROR = 0.2  # in the first assessment's SSB
MANY_FAILURES = 0.01  # a share of refits that is worth a caution


@suggesting_keywords
def mse(
    source: Source,
    points: GivenPoints = None,
    *,
    procedure: Mapping[str, Mapping[str, Any]] | None = None,
    years: int | None = None,
    simulations: int | None = None,
    operating_models: Sequence[str] | Mapping[str, Source | None] | None = None,
    sampling: Mapping[str, Mapping[str, Any]] | None = None,
    tagging: Mapping[str, Any] | None = None,
    initial_catch: float | None = None,
    discard_years: int | None = None,
    target: float | None = None,
    soft_limit: float | None = None,
    hard_limit: float | None = None,
    B_lim: float | None = None,
    standards: Sequence[str] | None = None,
    criterion: Mapping[str, Mapping[str, Any]] | None = None,
    functions: RuleFunctions | None = None,
    seed: int | None = None,
    checkpoint: str | Path | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> StrategyEvaluation:
    """Try management procedures on a true stock: a posterior, a MAP, or a model at `points`.

    A model without points is sampled first. The arguments before `functions` are the keys of [mse]; one that
    is left out is the model's.

    procedure: The procedures by name. A `rule` may be a function, which takes an `Estimate` and returns the
        catch of each simulation.
    operating_models: Further true stocks. Give the names of runs, which are then sampled, or a dict with a
        posterior, a MAP or None under each name.
    functions: The functions that rules of type "function" name.
    checkpoint: A folder in which posteriors and refits are kept as they are made, so that an interrupted
        evaluation carries on when it is run again.
    engine: The engine that samples any posterior. The loop itself always runs on the embedded one.
    """
    changes = given_keys(MseSettings, locals())
    if not isinstance(source, Source):
        raise InputError(f"advice needs a posterior, a MAP or a model, not a {type(source).__name__}")
    model = source if isinstance(source, Assessment) else source.model
    functions = dict(functions or {})
    if isinstance(procedure, Mapping):
        changes["procedure"] = {
            name: _name_function(name, each, functions) for name, each in procedure.items()
        }
    given_sources = {}
    if isinstance(operating_models, Mapping):
        changes["operating_models"] = list(operating_models)
        given_sources = {name: each for name, each in operating_models.items() if each is not None}
        if BASE_CASE in given_sources:
            raise InputError(f"'{BASE_CASE}' is the first argument; give the others", ("operating_models",))

    sampler = choose_engine(engine)
    design = design_evaluation(model, changes, functions)
    sources = _true_stocks(design, {BASE_CASE: source, **given_sources})
    kept = Checkpoint(None if checkpoint is None else Path(checkpoint), CHECKPOINT_KEY)
    seed = _choose_seed(seed, kept)
    with executor_for(executor) as pool:
        evaluator = _Evaluator(design, pool, kept, seed, progress)
        for name, each in sources.items():
            evaluator.add_operating_model(name, each, points if name == BASE_CASE else None, sampler)
        return evaluator.evaluate()


def _name_function(name: str, procedure: Any, functions: dict[str, Any]) -> Any:
    """Put a rule that is given as a function among `functions`, and refer to it by name."""
    rule = procedure.get("rule") if isinstance(procedure, Mapping) else None
    if not callable(rule):
        return procedure
    own_name = getattr(rule, "__name__", name)
    if not own_name.isidentifier() or functions.get(own_name, rule) is not rule:
        own_name = f"rule of {name}"
    functions[own_name] = rule
    return {**procedure, "rule": {"type": "function", "name": own_name}}


def _true_stocks(design: Design, given: dict[str, Source]) -> dict[str, Source]:
    """Return each operating model's posterior, MAP or model, once it is known that all can be simulated."""
    key = (*KEY, "operating_models")
    sources = {}
    for name in dict.fromkeys([BASE_CASE, *design.settings.operating_models]):
        source = given[name] if name in given else run_of(design.model, name, key)
        if not isinstance(source, Source):
            raise InputError(
                f"should be a posterior, a MAP or a model, not a {type(source).__name__}", (*key, name)
            )
        design.check_operating_model(name, source if isinstance(source, Assessment) else source.model)
        sources[name] = source
    return sources


def _choose_seed(seed: int | None, checkpoint: Checkpoint) -> int:
    """Without a seed, take the one with which this checkpoint was begun."""
    spawn_seeds(seed, 0)  # refuses a bad seed
    if seed is not None:
        return int(seed)
    return int(checkpoint.read_or_compute("seed", lambda: {"seed": spawn_seeds(None, 1)[0]})["seed"])


class _Evaluator:
    """Holds what the loops of one evaluation share: the operating models, the assessments and the workers."""

    def __init__(
        self, design: Design, executor: Executor, checkpoint: Checkpoint, seed: int, progress: bool
    ) -> None:
        self._design = design
        self._executor = executor
        self._checkpoint = checkpoint
        self._seed = seed
        self._progress = progress
        self._operating_models: dict[str, OperatingModel] = {}
        self._assessors: dict[tuple[str, ...], Assessor] = {}
        self._cautions: list[str] = []

    def add_operating_model(self, name: str, source: Source, points: GivenPoints, sampler: Engine) -> None:
        settings = self._design.settings
        if isinstance(source, Assessment) and points is None and source.parameters.estimated:
            announce(f"Sampling the posterior of the operating model '{name}'.", self._progress)
            folder = self._checkpoint.folder
            if folder is not None:
                folder /= f"posterior-{fingerprint(source)[:16]}-{self._seed}"
            source = sample(
                source,
                seed=self._seed,
                checkpoint=folder,
                engine=sampler,
                executor=self._executor,
                progress=self._progress,
            )
        draws = collect_draws(source, points, "embedded", self._seed).resize(settings.simulations)
        self._operating_models[name] = OperatingModel(draws, self._design.plan, settings.years)

    def evaluate(self) -> StrategyEvaluation:
        procedures = dict(self._design.settings.procedure)
        tuned = {}
        for name, procedure in procedures.items():
            if procedure.tune:
                tuned[name] = self._tune(name, procedure)
                procedures[name] = with_setting(procedure, tuned[name].value)

        loops = {}
        with self._workers("Assessments", [*procedures.values()] * len(self._operating_models)) as workers:
            for truth in self._operating_models:
                for name, procedure in procedures.items():
                    loops[truth, name] = self._loop(truth, name, procedure, workers)
            run_together(list(loops.values()), self._design.years)
        by_truth = {}
        for truth in self._operating_models:
            by_truth[truth] = _stack(
                {name: loops[truth, name].quantities() for name in procedures}, "procedure"
            )
        quantities = _stack(by_truth, "operating_model")

        data = {case: loop.stock.data for case, loop in loops.items()}
        cautions = self._cautions_of_draws()
        result = StrategyEvaluation(
            procedures, quantities, self._assumptions(), cautions, self._seed, self._design, tuned, data
        )
        self._caution_of_outcome(result)
        self._caution_of_first_refit(result)
        cautions += self._cautions
        return result

    def _tune(self, name: str, procedure: Procedure) -> Tuned:
        criterion = procedure.tune
        assert criterion is not None
        design = self._design

        def measure(trial: Procedure) -> float:
            with self._workers(f"Tuning {name}", [trial]) as workers:
                loop = self._loop(BASE_CASE, name, trial, workers)
                run_together([loop], design.years)
            performance = Performance(loop.quantities(), design.settings, design.model.yields.ccamlr)
            return performance.value(criterion.measure)

        tuned = tune(procedure, measure, (*KEY, "procedure", name, "tune"))
        if tuned.is_at_end:
            ends = "both ends" if tuned.is_met else "neither end"
            self._caution(
                f"{name} is not tuned: it has {requirement(criterion)} at {ends} of the range, so its "
                f"{criterion.setting} is left at {tuned.value:g}. Widen tune.between."
            )
        return tuned

    @contextmanager
    def _workers(self, description: str, procedures: list[Procedure]) -> Iterator[Workers]:
        assessments = sum(len(self._design.assessment_years(each)) for each in procedures)
        total = assessments * self._design.settings.simulations
        with progress_bar(description, total, self._progress) as advance:
            yield Workers(self._executor, self._checkpoint, advance)

    def _loop(self, truth: str, name: str, procedure: Procedure, workers: Workers) -> ClosedLoop:
        design = self._design
        assessor = None
        if procedure.estimator == "refit":
            run = design.runs[procedure.run]
            held = held_parameters(run, procedure)
            identity = (procedure.run, *held)
            if identity not in self._assessors:
                self._assessors[identity] = Assessor(run, design.plan, held, workers)
            assessor = self._assessors[identity]
            if not assessor.first_converged:
                self._caution(f"The fit of the run '{procedure.run}' to the real data has not converged.")
        return ClosedLoop(
            design, self._operating_models[truth], procedure, design.series[name], assessor, workers
        )

    def _assumptions(self) -> list[str]:
        design = self._design
        base = self._operating_models[BASE_CASE]
        common = base.simulator.assumptions
        lines = [base.draws.description, *common]
        for name, other in self._operating_models.items():
            if other is not base:
                own = [line for line in other.simulator.assumptions if line not in common]
                lines.append(" ".join([f"Operating model {name}: from {other.draws.origin}.", *own]))
        if any(needs_biomass(each.rule) for each in design.settings.procedure.values()):
            lines.append(unit_rate(base.draws).assumptions[0])
        initial_catch = design.settings.initial_catch
        if initial_catch is None:
            initial_catch = base.last_catch
        lines.append(f"Until a procedure changes it, the catch limit is {initial_catch:,.6g} t.")
        lines += design.plan.assumptions
        for run, *held in self._assessors:
            if held:
                lines.append(f"Refits of '{run}' hold {', '.join(held)} at the estimates from the real data.")
        years = design.years[design.settings.discard_years :]
        lines.append(f"Performance is measured from {years[0]} to {years[-1]}, against each true B0.")
        ccamlr_years = design.model.yields.ccamlr.years
        if "ccamlr" in design.settings.standards and len(years) != ccamlr_years:
            lines.append(f"CCAMLR's criteria are applied to those years, and not to its own {ccamlr_years}.")
        return lines

    def _cautions_of_draws(self) -> list[str]:
        base = self._operating_models[BASE_CASE].draws.cautions
        cautions = list(base)
        for name, each in self._operating_models.items():
            cautions += [
                f"Operating model {name}: {line}" for line in each.draws.cautions if line not in base
            ]
        return cautions

    def _caution_of_outcome(self, result: StrategyEvaluation) -> None:
        for name, counts in result.refits().groupby("procedure", sort=False).sum().iterrows():
            if counts["failed_refits"] > MANY_FAILURES * counts["refits"]:
                self._caution(
                    f"{counts['failed_refits']} of the {counts['refits']} refits of {name} failed, and each "
                    "left the catch limit as it was."
                )
            if counts["no_advice"]:
                self._caution(
                    f"The rule of {name} gave no catch {plural(int(counts['no_advice']), 'time')}, as when a "
                    "reference rate does not exist or an index is missing. The limit then stayed as it was."
                )

    def _caution_of_first_refit(self, result: StrategyEvaluation) -> None:
        """Say if the true stock's own assessment is wrong before it has seen any simulated data."""
        for name, procedure in result.procedures.items():
            if procedure.estimator != "refit" or procedure.run != BASE_CASE:
                continue
            case = result.quantities.sel(operating_model=BASE_CASE, procedure=name)
            last_year = self._design.model.years[1]
            errors = case["SSB_error"].where(case["data_year"] == last_year).to_series().dropna()
            if len(errors) and abs(errors.median()) > NOTABLE_ERROR:
                self._caution(
                    f"On the real data, the MAP's SSB in {last_year} differs from the true stock's by a "
                    f"median of {errors.median():+.0%}. Refits are MAPs, so they bring that error to any "
                    "rule, though their model is right."
                )

    def _caution(self, message: str) -> None:
        if message not in self._cautions:
            self._cautions.append(message)
            warnings.warn(message, YearclassWarning, stacklevel=2)


def _stack(datasets: dict[str, xr.Dataset], dimension: str) -> xr.Dataset:
    labels = pd.Index(list(datasets), name=dimension, dtype=object)
    return xr.concat(list(datasets.values()), labels, join="outer")
