"""Simulation studies of the estimators, and the bias adjustment that comes from them."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from pydantic import Field

from yearclass.display import Card, Result
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.model.base import Block, NonNegative, Whole, build
from yearclass.tagging.fit import MortalityFit, MortalityLikelihood, names_on_bounds
from yearclass.tagging.model import M
from yearclass.tagging.program import evaluate
from yearclass.tagging.simulate import (
    MortalityReplicate,
    Scenario,
    SimulatedStock,
    draw_recaptures,
    observe_catch,
)

EMPTY_ROW = {"m": np.nan, "recruitment_error": np.nan, "catch_sd": np.nan, "on_a_bound": False, "failure": ""}


class _StudyDesign(Block):
    replicates: Annotated[Whole, Field(ge=2, le=20_000)]
    catch_cv: NonNegative
    catch_sample_size: Annotated[Whole, Field(ge=1)] | None


@dataclass(frozen=True, repr=False)
class MortalityStudy(Result):
    """Estimates of M from tables simulated with M = `truth`.

    `replicates` has a row for each one, and gives the `failure` of any that has no estimate.
    """

    truth: float
    replicates: pd.DataFrame

    @property
    def failures(self) -> pd.Series:
        """Why each replicate that has no estimate failed."""
        return self.replicates.loc[self.replicates["failure"] != "", "failure"]

    def summary(self) -> dict[str, float]:
        """Work out the statistics of Candy's tables, over the replicates that did not fail.

        Bias, errors and RMSE are percentages of the truth. `rmse` is Candy's sqrt(bias² + (100 cv)²).
        Two `bias_se` either side of the bias is what chance alone could do. Estimates `on_a_bound` count.
        """
        fitted = self.replicates.drop(self.failures.index)
        errors = 100 * (fitted["m"] / self.truth - 1)
        cv = fitted["m"].std() / fitted["m"].mean()
        return {
            "truth": self.truth,
            "replicates": len(self.replicates),
            "failed": len(self.failures),
            "on_a_bound": int(fitted["on_a_bound"].sum()),
            "mean": fitted["m"].mean(),
            "median": fitted["m"].median(),
            "cv": cv,
            "error_q5": errors.quantile(0.05),
            "error_q95": errors.quantile(0.95),
            "bias": errors.mean(),
            "bias_se": errors.sem(),
            "rmse": np.hypot(errors.mean(), 100 * cv),
            "recruitment_bias": 100 * fitted["recruitment_error"].mean(),
            "catch_sd": fitted["catch_sd"].mean(),
        }

    def adjust(self, estimate: float) -> float:
        """Take this study's relative bias out of an estimate. The study should resemble its fishery."""
        return estimate * self.truth / self.summary()["mean"]

    def _card(self) -> Card:
        summary = pd.Series(self.summary(), name="value").dropna().to_frame()
        text = "Bias, errors and RMSE are percentages of the truth."
        return Card("Simulation study of M", text, {"Summary": summary})


def study_mortality(
    fishery: Scenario | MortalityFit,
    replicates: int = 500,
    *,
    catch_cv: float = 0,
    catch_sample_size: int | None = None,
    seed: int | None = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> MortalityStudy:
    """Simulate and refit the fishery of Candy (2011), or a fitted one with its own stock and releases.

    The fit sees each year's total catch with error `catch_cv`, and its ages through a multinomial
    sample of `catch_sample_size`.
    """
    if not isinstance(fishery, Scenario | MortalityFit):
        cause = f"needs a Scenario or the result of fit_mortality, not a {type(fishery).__name__}"
        raise InputError(cause, ("fishery",))
    design = {"replicates": replicates, "catch_cv": catch_cv, "catch_sample_size": catch_sample_size}
    build(_StudyDesign, design)
    generators = [np.random.default_rng(each) for each in spawn_seeds(seed, replicates)]
    if isinstance(fishery, Scenario):
        simulated = fishery.replicates(generators, choose_engine(engine))
    else:
        simulated = _parametric_bootstrap(fishery, generators, choose_engine(engine))
    observed = []
    for replicate, rng in zip(simulated, generators, strict=True):
        catch = observe_catch(rng, replicate.model.tables.catch, catch_cv, catch_sample_size)
        observed.append(_replace_catch(replicate, catch))

    rows = {}
    with executor_for(executor) as pool, progress_bar("Replicates", replicates, progress) as advance:
        for position, outcome in pool.completed(_refit, observed):
            if isinstance(outcome, Exception):
                rows[position + 1] = EMPTY_ROW | {"failure": str(outcome) or repr(outcome)}
            else:
                rows[position + 1] = EMPTY_ROW | outcome
            advance()
    table = pd.DataFrame.from_dict(rows, "index").sort_index().rename_axis("replicate")
    study = MortalityStudy(fishery.m, table)
    for cause, count in study.failures.value_counts().items():
        warnings.warn(f"{count} of {replicates} replicates failed: {cause}", YearclassWarning, stacklevel=2)
    return study


def _parametric_bootstrap(
    fit: MortalityFit, generators: list[Generator], engine: Engine
) -> Iterator[MortalityReplicate]:
    model = fit.model
    if not model.parameters[M].estimated:
        raise InputError("is fixed, so there is no estimate to study", (M,))
    numbers = evaluate(model, [fit.values], engine)["numbers_at_age"][0]
    stock = SimulatedStock(numbers, fit.predicted_catch.to_numpy())
    if not fit.converged or (stock.numbers <= 0).any():
        raise InputError("the fit has not converged on a possible stock, so none can be simulated from it")
    for rng in generators:
        recaptures = draw_recaptures(rng, stock, model.tables.releases, model.settings)
        tables = replace(model.tables, catch=stock.catch, recaptures=recaptures)
        simulated = replace(model, tables=tables)
        yield MortalityReplicate(simulated, fit.values, model.parameters.estimated, truth=fit.values)


def _replace_catch(replicate: MortalityReplicate, catch: Any) -> MortalityReplicate:
    tables = replace(replicate.model.tables, catch=catch)
    return replace(replicate, model=replace(replicate.model, tables=tables))


def _refit(replicate: MortalityReplicate) -> Any:
    if not replicate.model.tables.recaptures.any():
        raise YearclassError("no tag was recaptured")
    likelihood = MortalityLikelihood(replicate.model, replicate.start, replicate.estimated)
    maximum = likelihood.maximise(replicate.start)
    if not maximum.converged:
        raise YearclassError("the search did not converge")
    return {
        "m": maximum.values[M],
        "recruitment_error": maximum.values["recruitment"] / replicate.truth["recruitment"] - 1,
        "catch_sd": maximum.values.get("catch_sd", np.nan),
        "on_a_bound": M in names_on_bounds(replicate.model, maximum.values),
    }
