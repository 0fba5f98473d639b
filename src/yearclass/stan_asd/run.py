"""Fits and samples an edited program, with Stan's own optimiser and warm-up."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassWarning
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.execution.progress import announce
from yearclass.inference.evaluate import Points, as_points
from yearclass.inference.fit import SAME_OBJECTIVE, fit
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.bfgs import Mask
from yearclass.inference.optimisation.optimise import UnitBox, polish
from yearclass.inference.optimisation.quadratic import measure_hessian
from yearclass.inference.posterior import Posterior
from yearclass.inference.problem import START_MARGIN
from yearclass.inference.results.datatree import BATCH_SIZE, by_series, gather_datatree, in_single_precision
from yearclass.inference.results.storage import check_storable
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.checkpoint import Checkpoint, Piece, run_key, start_values
from yearclass.inference.sampling.density import held_in_sampling
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.sampling.stan_adaptation import run_stan_adaptation
from yearclass.inference.target import Target
from yearclass.model.checks.size import check_room
from yearclass.model.edited import EditedAssessment
from yearclass.stan_asd.results import BoundProgram, EditedEvaluation, EditedMode

SLOPE_STEP = 1e-6  # in unconstrained coordinates


def fit_edited(
    model: EditedAssessment,
    start: Points = None,
    hold: Mapping[str, float] | None = None,
    engine: str | Engine = "auto",
    progress: bool = True,
    other_modes: bool = False,
) -> EditedMode:
    """Find the MAP by Stan's L-BFGS, and then finish with Newton steps.

    With `other_modes`, those steps also set out from the unedited model's best mode, and the better result is
    kept. The effect of an edit is then not confused with a move from one mode to another.
    """
    engine = choose_engine(engine)
    bound = BoundProgram.of(model, _held_values(model, hold or {}))
    point = _start_point(bound, start)
    engine.prepare(bound.named.source)
    with progress_bar("Fitting", None, progress):
        first = _finish_search(bound, engine.optimise(bound.named.source, bound.named.data, point))
    if not other_modes:
        return first
    try:
        with warnings.catch_warnings(action="ignore", category=YearclassWarning):
            unedited = fit(model.original, starts="auto", engine="embedded", progress=progress)
        second = _finish_search(bound, _start_point(bound, unedited.evaluation.points))
    except InputError:  # the edit has ruled that point out
        return first
    is_better = not first.converged or second.objective < first.objective - SAME_OBJECTIVE
    best = second if second.converged and is_better else first
    return replace(best, gradients=first.gradients + unedited.gradients + second.gradients)


def _finish_search(bound: BoundProgram, point: Array) -> EditedMode:
    """Take Newton steps to the nearest mode, which tell whether it is one and give the standard errors.

    They also take off the Jacobian, which the embedded engine's L-BFGS cannot leave out.
    """
    density = bound.named.density_without_jacobian()
    gradients = 0

    def counting_density(at: Array) -> tuple[float, Array]:
        nonlocal gradients
        gradients += 1
        return density(at)

    box = UnitBox(_is_logit(bound))
    objective = box.objective(counting_density)
    first = objective.evaluate(box.position(point))
    optimum = box.optimum(polish(objective, first, measure_hessian(objective, first).damped_inverse()))

    # A simplex has more elements than coordinates, so what is known of coordinates is carried over to them.
    slopes = _slopes(bound, optimum.point)
    depends = _slopes(bound, np.zeros_like(point)) != 0
    optimum = replace(
        optimum, on_bound=depends @ optimum.on_bound, undetermined=depends @ optimum.undetermined
    )
    evaluation = bound.evaluate(optimum.point[None])
    search = {"objective": evaluation.objective, "starts": 1, "converged": optimum.converged}
    return EditedMode(
        evaluation=evaluation,
        free=bound.names,
        optimum=optimum,
        natural_covariance=slopes @ optimum.covariance @ slopes.T,
        modes=pd.DataFrame(search).join(evaluation.points),
        gradients=gradients,
    )


def sample_edited(
    model: EditedAssessment,
    start: Points | Mode,
    seed: int | None,
    settings: SamplingSettings,
    checkpoint: str | Path | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
    other_modes: bool = False,
) -> Posterior:
    """Make an ordinary run of Stan's NUTS, from points scattered around the mode."""
    engine = choose_engine(engine)
    check_storable(model)
    check_room(model, settings.chains * settings.initial_draws, "draws")
    spawn_seeds(seed, 0)  # refuses a bad seed
    store = Checkpoint.open(checkpoint, run_key(model, start, seed, settings, engine, other_modes), progress)
    origin = store.read_or_compute("origin", lambda: _find_origin(model, start, seed, progress, other_modes))
    attrs = json.loads(str(origin["attrs"]))
    values = json.loads(str(origin["start"]))
    sampler_seed, predictive_seed = spawn_seeds(attrs["seed"], 2)

    bound = BoundProgram.of(model, {name: values[name] for name in held_in_sampling(model) if name in values})
    point = _start_point(bound, values)
    target = Target(engine, bound.named.source, bound.named.data, _is_logit(bound))
    # Where a parameter has no coordinate of its own, a divergence is placed by the first that it moves.
    names = [bound.names[i] for i in (_slopes(bound, np.zeros_like(point)) != 0).argmax(axis=0)]
    with executor_for(executor) as pool:
        context = RunContext(pool, progress, store)
        draws, statistics = run_stan_adaptation(target, point, names, settings, sampler_seed, context)

    with progress_bar("Derived quantities", None, progress):
        firsts = range(0, len(draws.pooled), BATCH_SIZE)
        seeds = spawn_seeds(predictive_seed, len(firsts))
        batches = (
            _groups(bound.evaluate(draws.pooled[first : first + BATCH_SIZE], own_seed))
            for first, own_seed in zip(firsts, seeds, strict=True)
        )
        datatree = gather_datatree(model, batches, draws.stats)
    attrs["gradients"] += statistics.gradients
    datatree.attrs = attrs | {
        "method": "nuts",
        "adaptation": "stan",
        "program": model.program.name,
        "effort": json.dumps(asdict(statistics) | {"gradients": attrs["gradients"]}),
        "held": json.dumps(bound.held),
        "engine": engine.name,
        "engine_version": engine.version,
        "yearclass_version": version("yearclass"),
    }
    return Posterior(model, datatree)


def refuse_options(**is_given: bool) -> None:
    """Refuse each option of a fit or a run that only the general program has."""
    for name, given in is_given.items():
        if given:
            cause = "needs the general program; an edited one gets Stan's own optimiser and warm-up"
            raise InputError(cause, (name,))


def _held_values(model: EditedAssessment, hold: Mapping[str, float]) -> dict[str, float]:
    names = [name for given in hold for name in model.parameters.resolve(given)]
    for name in names:
        if name == "recruitment.B0" or name not in model.original.parameters.estimated:
            raise InputError(
                "cannot be held in an edited program; fix it in the program or the model", (name,)
            )
    return as_points(model, hold).iloc[0][names].to_dict()


def _start_point(bound: BoundProgram, start: Points) -> Array:
    """Return the start in unconstrained coordinates, just inside any bound that it is on."""
    table = bound.model.parameters
    given = as_points(bound.model, start).iloc[0]
    for name, value in given.items():
        if not table[str(name)].estimated and not np.isclose(value, table[str(name)].value, rtol=1e-5):
            raise InputError("is fixed in the model, so a start cannot change it", (str(name),))
    values = []
    for name in bound.names:
        row = table[name]
        value = given[name]
        if not row.lower <= value <= row.upper:
            cause = f"the start, {value:g}, is outside the bounds, {row.lower:g} to {row.upper:g}"
            raise InputError(cause, (name,))
        inward = START_MARGIN * min(row.upper - row.lower, 1)
        if value == row.lower:
            value += inward
        elif value == row.upper:
            value -= inward
        values.append(value)
    point = bound.named.unconstrain(np.array([values]))[0]
    if not np.isfinite(bound.named.density_without_jacobian()(point)[0]):
        raise InputError(
            "the density or its gradient cannot be computed at the start values. Look for a variable that is "
            "read before it is set, or give the added parameters better starts in the inits.json beside it",
            source=bound.model.program.name,
        )
    bound.named.evaluate(point[None])  # so that generated quantities that cannot run cost no sampling
    return point


def _is_logit(bound: BoundProgram) -> Mask:
    """Mark the coordinates that are logits between two bounds, which the slope of the Jacobian gives away."""
    point = np.ones(bound.named.n_unconstrained)
    _, slope = bound.named.log_jacobian()(point)
    return np.isclose(slope, 1 - 2 * expit(point))


def _slopes(bound: BoundProgram, point: Array) -> Array:
    """Return the derivative of each parameter (rows) by each coordinate (columns)."""
    steps = SLOPE_STEP * np.eye(len(point))
    return (bound.named.constrain(point + steps) - bound.named.constrain(point - steps)).T / (2 * SLOPE_STEP)


def _find_origin(
    model: EditedAssessment, start: Points | Mode, seed: int | None, progress: bool, other_modes: bool
) -> Piece:
    """Settle the seed and the start. A resumed run does not fit again."""
    attrs: dict[str, Any] = {"seed": int(spawn_seeds(None, 1)[0] if seed is None else seed), "gradients": 0}
    if start is None:
        start = fit_edited(model, engine="embedded", progress=progress, other_modes=other_modes)
        announce(f"MAP: {start.verdict}", progress)
    point = json.dumps(start_values(model, start))
    if isinstance(start, Mode) and start.model == model:
        attrs["map"] = point
        attrs["map_components"] = json.dumps(start.components.to_dict())
        attrs["gradients"] = start.gradients
    return {"start": point, "attrs": json.dumps(attrs)}


def _groups(evaluation: EditedEvaluation) -> dict[str, xr.Dataset]:
    parameters = by_series(evaluation.program, evaluation.points[evaluation.bound.names])
    return {
        "posterior": parameters.assign(in_single_precision(evaluation.quantities)),
        "fitted": evaluation.expected.astype("float32"),
        "posterior_predictive": evaluation.predicted.astype("float32"),
        "log_likelihood": evaluation.log_likelihood,
        "sample_stats": xr.Dataset({"objective": ("point", evaluation.objective.to_numpy())}),
    }
