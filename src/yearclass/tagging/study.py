"""Simulation studies of the estimators, and the bias adjustment that comes from them."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from pydantic import Field

from yearclass.display import card
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.execution import Executor, executor_for, progress_bar, spawn_seeds
from yearclass.model.base import Block, NonNegative, Whole
from yearclass.model.building import build
from yearclass.tagging.fit import MortalityFit
from yearclass.tagging.model import M
from yearclass.tagging.program import evaluate
from yearclass.tagging.scenario import Replicate, Scenario
from yearclass.tagging.search import Search, on_a_bound
from yearclass.tagging.simulate import Stock, draw_recaptures, observe_catch

COLUMNS = {"m": np.nan, "recruitment_error": np.nan, "catch_sd": np.nan, "on_a_bound": False, "failure": ""}


class _Design(Block):
    replicates: Annotated[Whole, Field(ge=2, le=20_000)]
    catch_cv: NonNegative
    catch_sample_size: Annotated[Whole, Field(ge=1)] | None


@dataclass(frozen=True)
class MortalityStudy:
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
        """The statistics of Candy's tables, over the replicates that did not fail.

        Bias, errors and RMSE are percentages of the truth. `rmse` is Candy's sqrt(bias² + (100 cv)²).
        Two `bias_se` either side of the bias is what chance alone could do. Estimates `on_a_bound` count.
        """
        done = self.replicates.drop(self.failures.index)
        errors = 100 * (done["m"] / self.truth - 1)
        cv = done["m"].std() / done["m"].mean()
        return {
            "truth": self.truth,
            "replicates": len(self.replicates),
            "failed": len(self.failures),
            "on_a_bound": int(done["on_a_bound"].sum()),
            "mean": done["m"].mean(),
            "median": done["m"].median(),
            "cv": cv,
            "error_q5": errors.quantile(0.05),
            "error_q95": errors.quantile(0.95),
            "bias": errors.mean(),
            "bias_se": errors.sem(),
            "rmse": np.hypot(errors.mean(), 100 * cv),
            "recruitment_bias": 100 * done["recruitment_error"].mean(),
            "catch_sd": done["catch_sd"].mean(),
        }

    def adjust(self, estimate: float) -> float:
        """An estimate with this study's relative bias taken out. The study should resemble its fishery."""
        return estimate * self.truth / self.summary()["mean"]

    def _repr_html_(self) -> str:
        summary = pd.Series(self.summary(), name="value").dropna().to_frame()
        text = "Bias, errors and RMSE are percentages of the truth."
        return card("Simulation study of M", text, {"Summary": summary})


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
    """Simulate and refit Candy's fishery, or a fitted one with its own stock and releases.

    The fit sees each year's total catch with error `catch_cv`, and its ages through a multinomial
    sample of `catch_sample_size`.
    """
    build(_Design, {"replicates": replicates, "catch_cv": catch_cv, "catch_sample_size": catch_sample_size})
    generators = [np.random.default_rng(each) for each in spawn_seeds(seed, replicates)]
    if isinstance(fishery, Scenario):
        simulated = fishery.replicates(generators, choose_engine(engine))
    else:
        simulated = _like_the_fit(fishery, generators, choose_engine(engine))
    observed = [
        _with_catch(each, observe_catch(rng, each.model.tables.catch, catch_cv, catch_sample_size))
        for each, rng in zip(simulated, generators, strict=True)
    ]
    rows = {}
    with executor_for(executor) as pool, progress_bar("Replicates", replicates, progress) as advance:
        for position, outcome in pool.completed(_refit, observed):
            rows[position + 1] = COLUMNS | (
                {"failure": str(outcome) or repr(outcome)} if isinstance(outcome, Exception) else outcome
            )
            advance()
    study = MortalityStudy(
        fishery.m, pd.DataFrame.from_dict(rows, "index").sort_index().rename_axis("replicate")
    )
    for cause, count in study.failures.value_counts().items():
        warnings.warn(f"{count} of {replicates} replicates failed: {cause}", YearclassWarning, stacklevel=2)
    return study


def _like_the_fit(fit: MortalityFit, generators: list[Generator], engine: Engine) -> Iterator[Replicate]:
    model = fit.model
    stock = Stock(evaluate(model, [fit.values], engine)["numbers_at_age"][0], fit.predicted_catch.to_numpy())
    if not model.parameters[M].estimated:
        raise InputError("is fixed, so there is no estimate to study", (M,))
    if not fit.converged or (stock.numbers <= 0).any():
        raise InputError("the fit has not converged on a possible stock, so none can be simulated from it")
    for rng in generators:
        recaptures = draw_recaptures(rng, stock, model.tables.releases, model.settings)
        tables = replace(model.tables, catch=stock.catch, recaptures=recaptures)
        yield Replicate(replace(model, tables=tables), fit.values, model.parameters.estimated, fit.values)


def _with_catch(replicate: Replicate, catch: Any) -> Replicate:
    model = replicate.model
    return replace(replicate, model=replace(model, tables=replace(model.tables, catch=catch)))


def _refit(replicate: Replicate) -> Any:
    if not replicate.model.tables.recaptures.any():
        raise YearclassError("no tag was recaptured")
    optimum = Search(replicate.model, replicate.start, replicate.estimated).run(replicate.start)
    if not optimum.converged:
        raise YearclassError("the search did not converge")
    return {
        "m": optimum.values[M],
        "recruitment_error": optimum.values["recruitment"] / replicate.truth["recruitment"] - 1,
        "catch_sd": optimum.values.get("catch_sd", np.nan),
        "on_a_bound": M in on_a_bound(replicate.model, optimum.values),
    }
