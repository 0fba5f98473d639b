"""The future of what a model's variations act on: survival, selectivity, M, catchability and recruitment.

Stan carries each random effect onward, by the equations that fitted it. It is given only standard normal
innovations from here, and the value of each covariate.
"""

import numpy as np

from yearclass.advice.draws import Draws
from yearclass.advice.recruitment import MEAN_TOLERANCE
from yearclass.advice.simulator import Inputs
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, suggest
from yearclass.model.advice import Scenario
from yearclass.model.base import inclusive
from yearclass.model.changes.last_year import CLOSING_YEARS
from yearclass.model.checks.data_warnings.shared import format_spans
from yearclass.model.covariates import acts_on_catchability, baseline, covariates
from yearclass.model.effects import RECRUITMENT, RandomWalk
from yearclass.program.future import covariate_name, innovation_name


class FutureRandomEffects:
    """Draws each random walk and each set of deviations onward, unless there is a reason to hold it still."""

    def __init__(self, draws: Draws, scenario: Scenario) -> None:
        self._draws = draws
        self._model = draws.model
        self._held = scenario.hold_still or ()
        self._effects: dict[str, RandomWalk] = {}
        for name, variation in self._model.variation.items():
            is_averaged = scenario.average_years is not None and variation.can_be_averaged
            if scenario.selectivity_years and variation.of.startswith("selectivity."):
                is_averaged = True
            if variation.effect and not is_averaged:
                self._effects[name] = variation.effect
        self._check_held()

    def from_present(self, years: int) -> Inputs:
        """Draw each effect onward from its last fitted year."""
        inputs = Inputs()
        for name, effect in self._effects.items():
            reason = self._reason_to_hold(name)
            if reason:
                inputs.assumptions.append(f"{self._describe_held(name)}, as {reason}.")
                continue
            self._draw(inputs, name, range(effect.years[1] + 1, self._model.years[1] + years + 1))
            inputs.assumptions.append(f"{self._subject(name)} is drawn onward from its fitted process.")
        return inputs

    def from_unfished(self, settling_years: int, random_years: int) -> Inputs:
        """Draw deviations afresh once the stock has settled. A walk has no long-run level, so it stays."""
        first_year = self._model.years[1] + 1 + settling_years
        inputs = Inputs()
        for name in self._effects:
            reason = self._reason_to_hold(name)
            if reason is None and self._model.variation[name].random_walk:
                reason = "a random walk has no long-run level"
            if reason:
                inputs.assumptions.append(f"{self._describe_settled(name)}, as {reason}.")
                continue
            self._draw(inputs, name, range(first_year, first_year + random_years))
            inputs.assumptions.append(f"{self._subject(name)} is drawn from its fitted process.")
        return inputs

    def at_equilibrium(self) -> Inputs:
        """Say where each effect rests when nothing is random."""
        return Inputs({}, [f"{self._describe_settled(name)}." for name in self._effects])

    def _draw(self, inputs: Inputs, name: str, years: range) -> None:
        ages: list[int | None] = [*self._model.variation[name].ages] or [None]
        generator = self._draws.generator(f"variation.{name}")
        for year in years:
            for age in ages:
                inputs.values[innovation_name(name, year, age)] = generator.standard_normal(len(self._draws))
        inputs.drawn_variations[name] = years

    def _reason_to_hold(self, name: str) -> str | None:
        last_fitted = self._effects[name].years[1]
        if name in self._held:
            return "hold_still names it"
        if last_fitted <= self._model.years[1] - CLOSING_YEARS:
            return f"it ended in {last_fitted}"
        return None

    def _subject(self, name: str) -> str:
        of = self._model.variation[name].of
        return f"The variation in {of}" if name == of else f"The variation {name}, in {of},"

    def _describe_held(self, name: str) -> str:
        if self._model.variation[name].random_walk:
            return self._describe_settled(name)
        return f"{self._subject(name)} has no new deviations"

    def _describe_settled(self, name: str) -> str:
        if self._model.variation[name].random_walk:
            return f"{self._subject(name)} keeps its last value"
        return f"{self._subject(name)} has no deviations"

    def _check_held(self) -> None:
        variations = self._model.variation
        can_be_held = [name for name, each in variations.items() if each.effect or each.covariate]
        for name in self._held:
            if name in can_be_held:
                continue
            advice = suggest(name, can_be_held)
            if name == RECRUITMENT:
                advice = 'recruitment = { method = "constant" } holds year classes still'
            cause = f"there is no variation '{name}' that is random or has a covariate; {advice}"
            raise InputError(cause, ("projection", "hold_still"))


class FutureCovariates:
    """Takes each covariate from the scenario, or else from its own table, or else from a year at random."""

    def __init__(self, draws: Draws, scenario: Scenario) -> None:
        self._draws = draws
        self._model = draws.model
        self._covariates = covariates(draws.model)
        self._given = scenario.covariates or {}
        self._held = scenario.hold_still or ()
        self._resampled_years = scenario.covariate_years
        self._check_given()
        self._check_resampled_years()
        for name in self._covariates:
            self._caution_of_mean(name)

    def from_present(self, years: int) -> Inputs:
        """Give each covariate in the next `years`. One that acts on the stock must have all of them."""
        first_year = self._model.years[1] + 1
        inputs = Inputs()
        for name, covariate in self._covariates.items():
            if name in self._held:
                inputs.assumptions.append(self._describe_baseline(name))
                continue
            known = covariate.values | self._given.get(name, {})
            needed = range(first_year - covariate.lag, first_year + years - covariate.lag)
            missing = {year for year in needed if year not in known}
            for year in needed:
                if year in known:
                    inputs.values[covariate_name(name, year + covariate.lag)] = known[year]
                elif self._resampled_years:
                    inputs.values[covariate_name(name, year + covariate.lag)] = self._resample(name, year)
            given = {year: known[year] for year in needed if year in known}
            if given:
                listed = ", ".join(f"{value:g} in {year}" for year, value in given.items())
                inputs.assumptions.append(f"The covariate of {name} is {listed}.")
            if missing:
                inputs.assumptions.append(self._describe_missing(name, missing))
        return inputs

    def from_unfished(self, settling_years: int, random_years: int) -> Inputs:
        """Settle at each baseline, and then resample if there are years to resample."""
        first_year = self._model.years[1] + 1 + settling_years
        inputs = Inputs()
        for name, covariate in self._covariates.items():
            if name in self._held or self._resampled_years is None:
                inputs.assumptions.append(self._describe_baseline(name))
                continue
            for year in range(first_year, first_year + random_years):
                inputs.values[covariate_name(name, year)] = self._resample(name, year - covariate.lag)
            first, last = self._resampled_years
            inputs.assumptions.append(f"The covariate of {name} is resampled from {first} to {last}.")
        return inputs

    def at_equilibrium(self) -> Inputs:
        """Leave each covariate at its baseline, as it is for B0."""
        return Inputs({}, [self._describe_baseline(name) for name in self._covariates])

    def _resample(self, name: str, year: int) -> Array:
        """Every covariate copies the same past year, which keeps their correlation."""
        pool = np.array(list(self._pool(name).values()))
        uniform = self._draws.generator(f"covariates in {year}").random(len(self._draws))
        return pool[(uniform * len(pool)).astype(int)]

    def _pool(self, name: str) -> dict[int, float]:
        years = inclusive(self._resampled_years) if self._resampled_years else range(0)
        return {year: value for year, value in self._covariates[name].values.items() if year in years}

    def _caution_of_mean(self, name: str) -> None:
        """Warn if resampling does not average out to the baseline, at which reference points are found."""
        is_resampled = self._resampled_years is not None and name not in self._held
        if (
            not is_resampled
            or self._covariates[name].scale != "log"
            or acts_on_catchability(self._model, name)
        ):
            return
        anomalies = np.array(list(self._pool(name).values())) - baseline(self._model, name)
        effects = self._draws.parameter(f"variation.{name}.covariate.effect")
        mean = np.exp(np.outer(effects, anomalies)).mean()
        of = self._model.variation[name].of
        if abs(mean - 1) > MEAN_TOLERANCE:
            self._draws.caution(
                f"When it is resampled, the covariate of {name} multiplies {of} by "
                f"{mean:.2f} on average, but B0 and reference points are at its baseline, where that is 1."
            )

    def _describe_baseline(self, name: str) -> str:
        return (
            f"The covariate of {name} is at its baseline, {baseline(self._model, name):.4g}, as it is for B0."
        )

    def _describe_missing(self, name: str, missing: set[int]) -> str:
        """Say what stands in for the years that are not given, or refuse them if nothing can."""
        years = format_spans(missing)
        if self._resampled_years:
            first, last = self._resampled_years
            return f"For {years}, the covariate of {name} is resampled from {first} to {last}."
        if acts_on_catchability(self._model, name):
            return f"For {years}, the covariate of {name} is at its baseline."
        raise InputError(
            f"has no value for {years}; give them here, or set projection.covariate_years to the years to "
            f"resample, or name '{name}' in projection.hold_still",
            ("projection", "covariates", name),
        )

    def _check_given(self) -> None:
        for name, by_year in self._given.items():
            key = ("projection", "covariates", name)
            if name not in self._covariates:
                raise InputError(f"no such variation has a covariate; {suggest(name, self._covariates)}", key)
            if by_year and name in self._held:
                raise InputError("has no effect, as hold_still names this variation", key)
            last_fitted = self._model.years[1] - self._covariates[name].lag
            fitted = {year for year in by_year if year <= last_fitted}
            if fitted:
                cause = f"gives {format_spans(fitted)}, but up to {last_fitted} the model's own table applies"
                raise InputError(cause, key)

    def _check_resampled_years(self) -> None:
        if self._resampled_years is None:
            return
        key = ("projection", "covariate_years")
        if not self._covariates:
            raise InputError("has no effect, as no variation has a covariate", key)
        for name in self._covariates:
            pool = self._pool(name)
            missing = set(inclusive(self._resampled_years)) - set(pool)
            # A survey's covariate is measured only in the years of the survey.
            if missing and not (pool and acts_on_catchability(self._model, name)):
                raise InputError(f"the covariate of {name} has no value for {format_spans(missing)}", key)
