"""Stage 2 compares our MAP, found from the model's own start values, with CASAL's MPD."""

from dataclasses import dataclass

import pandas as pd

from yearclass.engines import Engine
from yearclass.execution import Executor
from yearclass.inference.fit import SAME_OBJECTIVE, fit
from yearclass.inference.mode import Mode
from yearclass.inference.problem import make_problem
from yearclass.inference.results.headline import headline
from yearclass.validation.fixed_run import FixedRun
from yearclass.validation.stage import Stage

MORE_STARTS = 8
LARGEST_SHORTFALL = 2.0  # in the objective; about the edge of a 95% interval


@dataclass(frozen=True)
class Modes(Stage):
    """The outcome of stage 2, with our fit."""

    mode: Mode


def compare_modes(fixed: FixedRun, seed: int | None, engine: Engine, executor: Executor | None) -> Modes:
    """Fit the model, and score both points by our objective, which stage 1 has compared with CASAL's."""
    model = fixed.evaluation.model
    at_mpd = float(fixed.evaluation.objective.iloc[0])
    remarks = []
    mode = fit(model, engine=engine)
    if mode.objective > at_mpd + SAME_OBJECTIVE:
        mode = fit(model, starts=MORE_STARTS, seed=seed, engine=engine, executor=executor)
        remarks.append(f"That is the best of {MORE_STARTS} starts; the model's own led to a worse mode.")
    passed, finding = _judge(at_mpd - mode.objective, fixed, engine)
    table = _table(fixed, mode)
    changes = [f"{name} by {table.at[name, 'percent']:+z.2f}%" for name in ("B0", "status")]
    remarks.append(f"It moves {' and '.join(changes)}.")
    if not mode.converged:
        remarks.append("The search had not converged.")
    return Modes(passed, " ".join([finding, *remarks]), table, mode)


def _judge(gain: float, fixed: FixedRun, engine: Engine) -> tuple[bool, str]:
    """Return whether the stage passes and why, given how far our MAP lowers the objective."""
    if abs(gain) <= SAME_OBJECTIVE:
        return True, f"the MAP is {fixed.program}'s MPD: their objectives differ by {abs(gain):.2g}."
    if not gain > 0:
        return False, f"the MAP is worse than {fixed.program}'s MPD, by {-gain:.3g} in the objective."
    better = f"the MAP is better than {fixed.program}'s MPD, by {gain:.3g} in the objective."
    if fixed.passed:
        return True, f"{better} {fixed.program} stopped early, or at another mode."
    # A different model would also improve on CASAL's point, so that point must be near a mode of this one.
    if gain > LARGEST_SHORTFALL and not _fall_to_nearest_mode(fixed, engine) <= LARGEST_SHORTFALL:
        return (
            False,
            f"{better} The MPD is far from any mode, and stage 1 has not shown that the models are the same.",
        )
    return True, f"{better} Stage 1 has not ruled out a small difference between the models as the cause."


def _fall_to_nearest_mode(fixed: FixedRun, engine: Engine) -> float:
    """Return how far the objective falls from CASAL's point to the nearest mode."""
    problem = make_problem(fixed.evaluation.model, fixed.evaluation.points.iloc[:1])
    target = problem.target(engine, jacobian=False)
    nearest_mode = target.find_nearest_mode(problem.start)
    log_density = target.density()(nearest_mode)[0]
    return float(fixed.evaluation.objective.iloc[0] + log_density)


def _table(fixed: FixedRun, mode: Mode) -> pd.DataFrame:
    at_mpd = fixed.evaluation
    summary = mode.summary()
    parts = [at_mpd.objective, headline(at_mpd.quantities), at_mpd.parameters, at_mpd.restored]
    casal = pd.concat(parts, axis=1).iloc[0]
    ours = pd.concat([pd.Series({"objective": mode.objective}), summary["estimate"]])
    table = pd.DataFrame({"casal": casal[ours.index], "yearclass": ours})
    difference = table["yearclass"] - table["casal"]
    return table.assign(
        difference=difference,
        percent=100 * difference / table["casal"].abs().where(table["casal"] != 0),
        standard_errors=difference / summary["se"].where(summary["se"] > 0),
    ).rename_axis("name")
