"""Indexes random year class strengths, and each year's value of whatever varies, past and future."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.base import inclusive
from yearclass.model.effects import RECRUITMENT, SURVIVAL, Deviations, Effect, RandomEffect, RandomWalk
from yearclass.model.ogive import Shift
from yearclass.program.codes import code
from yearclass.program.covariates import Covariates
from yearclass.program.future import Future, YearClassEffect, innovation_name, year_class_effect_name
from yearclass.program.records import Records, StanList
from yearclass.program.values import Values

IndexByYear = dict[int, int]  # each index holds from its year on


class EffectRecord(NamedTuple):
    process: int
    latent_index: StanList
    sigma_index: int
    persistence_index: int
    level_index: StanList
    first_result_index: int
    last_result_index: int
    is_centred: bool = False
    first_prior_index: int = 0
    last_prior_index: int = 0
    multiplies: bool = True
    sigma_multiplier_index: StanList = ()
    bias_ramp_index: StanList = ()
    age_correlation_index: int = 0
    known_result_index: int = 0


class Effects:
    """Builds the data of stan/data/random_effects.stan, and knows which value stands for which in a year."""

    def __init__(self, model: Assessment, values: Values, future: Future) -> None:
        self._model = model
        self._values = values
        self._future = future
        self._records = Records(EffectRecord, "effect")
        self.covariates = Covariates(model, values)
        self.prior_index: dict[str, int] = {}  # for each latent value of a centred effect
        self.strengths: dict[str, IndexByYear] = {}  # by stock, for each year class that enters the model
        self.varied: dict[str, int] = {}  # the value that each variation of one number acts on
        self._by_year: dict[int, IndexByYear] = {}
        self._by_age_and_year: dict[Key, dict[int, IndexByYear]] = defaultdict(dict)
        self._covariates_of_value: dict[int, list[str]] = defaultdict(list)
        self._covariates_of_curve: dict[str, Key] = {}
        self._deviating_ages: dict[tuple[str, int], tuple[int, IndexByYear]] = {}  # the level and results
        for stock in model.partition.stocks:
            key, recruitment = model.of_stock("recruitment", stock)
            if recruitment.random_effect:
                effect_key = (*key, "random_effect")
                self.strengths[stock] = self._add_strengths(stock, effect_key, recruitment.random_effect)
        self.drawn_strengths = {
            stock: self._add_drawn_strengths(stock, effect)
            for stock, effect in future.year_class_effects.items()
        }
        for name in model.variation:
            self._add_variation(name)

    def in_year(self, index: int, year: int | None) -> int:
        """Return the index that stands for `index` in a year, or in the unfished stock."""
        varied = self._look_up(self._by_year[index], year, index) if index in self._by_year else index
        return self.covariates.apply(varied, self._covariates_of_value.get(index, ()), year)

    def multipliers(self, curve: Key, year: int | None) -> StanList:
        """Return an index for each age of a curve, or of survival, if it varies in the year; else none."""
        by_age: dict[int, IndexByYear] = {}
        for key, own in self._by_age_and_year.items():
            if curve[: len(key)] == key:
                by_age |= own
        covariates = [name for name, key in self._covariates_of_curve.items() if curve[: len(key)] == key]
        if not (by_age or covariates):
            return ()
        one = self._values.one
        indices = []
        for age in self._model.partition.age_range:
            index = one
            if age in by_age:
                index = self._look_up(by_age[age], year, one, can_be_averaged=curve[0] != SURVIVAL)
            acting = [name for name in covariates if age in self._model.variation[name].ages]
            indices.append(self.covariates.apply(index, acting, year))
        return () if set(indices) == {one} else tuple(indices)

    def recruitment_multiplier(self, stock: str, year: int | None) -> int:
        """Index what covariates make of a stock's recruitment in a year. It is 0 if none acts."""
        acting = []
        for name, variation in self._model.variation.items():
            if variation.is_of_recruitment and variation.of in (RECRUITMENT, f"{RECRUITMENT}.{stock}"):
                acting.append(name)
        index = self.covariates.apply(self._values.one, acting, year)
        return 0 if index == self._values.one else index

    def deviating_ages(self, years: range) -> dict[tuple[str, int, int | None], int]:
        """Index each random effect's results by variation, age and year. The year None has their level."""
        indices: dict[tuple[str, int, int | None], int] = {}
        for (name, age), (level, by_year) in self._deviating_ages.items():
            indices[name, age, None] = level
            indices |= {(name, age, year): _latest(by_year, year, level) for year in years}
        return indices

    def data(self) -> dict[str, Any]:
        return self._records.data()

    def _look_up(
        self, by_year: IndexByYear, year: int | None, before: int, can_be_averaged: bool = True
    ) -> int:
        """The last value never lapses, unless the future takes an average."""
        if year is None:
            return before
        if can_be_averaged and self._future.average_years and year > self._model.years[1]:
            years = inclusive(self._future.average_years)
            return self._values.mean([_latest(by_year, each, before) for each in years])
        return _latest(by_year, year, before)

    def _add_variation(self, name: str) -> None:
        model = self._model
        variation = model.variation[name]
        key = ("variation", name, variation.kind)
        indices = self._values.resolve(model.parameters.varied(variation))
        if name in model.varying_numbers:
            self.varied[name] = indices[0]
        if variation.covariate:
            for index in indices:
                self._covariates_of_value[index].append(name)
            if variation.ages and not indices:
                self._covariates_of_curve[name] = model.variable_curves[variation.of]
        elif variation.shift:
            self._by_year[indices[0]] = self._shift_by_year(indices[0], variation.shift, key)
        elif variation.effect is None:
            self._by_year[indices[0]] = self._values.by_label((*key, "values"))
        elif indices:
            results = self._add_deviations(name, indices, variation.effect)
            self._by_year.update(zip(indices, results, strict=True))
        else:
            results = self._add_deviations(name, [self._values.one] * len(variation.ages), variation.effect)
            by_age = self._by_age_and_year[model.variable_curves[variation.of]]
            by_age.update(zip(variation.ages, results, strict=True))

    def _shift_by_year(self, index: int, shift: Shift, key: Key) -> IndexByYear:
        """A year with no covariate goes back to the value itself."""
        by_year = {year + 1: index for year in shift.covariate}
        by_year |= {year: self.covariates.shift(index, shift, key, year) for year in sorted(shift.covariate)}
        return dict(sorted(by_year.items()))

    def _add_strengths(self, stock: str, key: Key, effect: RandomEffect) -> IndexByYear:
        model = self._model
        values = self._values
        years = range(effect.years[0], model.years[1] - model.recruitment_lag(stock) + 1)
        regimes = values.by_label((*key, "regimes", "values")) if effect.regimes else {}
        if effect.autocorrelation:
            persistence = values.index((*key, "autocorrelation"))
        elif effect.process == "random-walk":
            persistence = values.one
        else:
            persistence = values.zero
        prior_terms = {}
        if effect.centred:
            latent = model.parameters.series[dotted((*key, "latent"))]
            prior_terms = {name: values.reserve(("prior", name)) for name in latent}
        self.prior_index |= prior_terms
        bias_ramp: StanList = ()
        if effect.bias_correction:
            bias_ramp = values.constants(map(effect.corrected_share, inclusive(effect.years)))
        return self._add(
            key,
            effect.process,
            {year: _latest(regimes, year, values.one) for year in years},
            latent_index=tuple(values.series((*key, "latent"))),
            sigma_index=values.index((*key, "sigma")),
            sigma_multiplier_index=self._sigma_multipliers(effect, inclusive(effect.years)),
            persistence_index=persistence,
            is_centred=effect.centred,
            first_prior_index=min(prior_terms.values(), default=0),
            last_prior_index=max(prior_terms.values(), default=0),
            bias_ramp_index=bias_ramp,
        )

    def _add_drawn_strengths(self, stock: str, effect: YearClassEffect) -> IndexByYear:
        values = self._values
        name = partial(year_class_effect_name, stock)
        sigma_varies = set(effect.sigma_multipliers) != {1}
        results = self._add(
            ("future", "recruitment", stock),
            effect.process,
            {year: values.datum(name("level", year), 1) for year in effect.years},
            latent_index=tuple(values.datum(name("innovation", year), 0) for year in effect.years),
            sigma_index=values.datum(name("sigma"), 0),
            sigma_multiplier_index=values.constants(effect.sigma_multipliers) if sigma_varies else (),
            persistence_index=values.datum(name("persistence"), 0),
            bias_ramp_index=values.constants(effect.corrected_shares),
            known_result_index=values.named(name("known_strength"), 1) if effect.continues else 0,
        )
        return {year: index for year, index in results.items() if year >= effect.first_drawn}

    def _add_deviations(self, name: str, levels: list[int], effect: RandomWalk) -> list[IndexByYear]:
        """Add a random effect on each of the values, which are of consecutive ages, and carry it onward."""
        variation = self._model.variation[name]
        last_year = self._model.years[1]
        ages: list[int | None] = [*variation.ages] or [None]
        years = inclusive(effect.years)
        if isinstance(effect, Deviations):  # they die away after their last year
            years = range(years.start, last_year + 1)

        results = []
        for age, level in zip(ages, levels, strict=True):
            key: Key = ("variation", name, variation.kind, "latent")
            if age is not None:
                key = (*key, str(age))
            latents = dict(zip(inclusive(effect.years), self._values.series(key), strict=True))
            results.append(self._add_age(name, effect, age, dict.fromkeys(years, level), latents))
        # The future's records follow all those of the past, as each must lie beside that of the age below.
        for age, level, by_year in zip(ages, levels, results, strict=True):
            by_year |= self._add_future(name, effect, age, level, by_year[effect.years[1]])
            if age is not None:
                self._deviating_ages[name, age] = level, by_year
        return results

    def _add_future(
        self, name: str, effect: RandomWalk, age: int | None, level: int, last_fitted_result: int
    ) -> IndexByYear:
        """Return the results of future years. A walk that is not drawn has none, and so stays where it is."""
        future = self._future
        last_year = self._model.years[1]
        drawn_years = future.drawn_variations.get(name, range(0))
        latents = {year: self._values.datum(innovation_name(name, year, age), 0) for year in drawn_years}
        if not future.years or not (latents or isinstance(effect, Deviations)):
            return {}
        if not future.history:  # nothing is remembered of the past
            drawn = (
                self._add_age(name, effect, age, dict.fromkeys(latents, level), latents) if latents else {}
            )
            return {last_year + 1: level} | drawn
        last_fitted = effect.years[1]
        levels = dict.fromkeys(range(last_fitted, last_year + future.years + 1), level)
        latents = {last_fitted: self._values.zero} | latents
        results = self._add_age(name, effect, age, levels, latents, last_fitted_result)
        return {year: index for year, index in results.items() if year > last_year}

    def _add_age(
        self,
        name: str,
        effect: RandomWalk,
        age: int | None,
        levels: IndexByYear,
        latents: IndexByYear,
        known_result: int = 0,
    ) -> IndexByYear:
        """Add the record of a variation's random effect at one age, or on its one number."""
        values = self._values
        variation = self._model.variation[name]
        key = ("variation", name, variation.kind)
        if not isinstance(effect, Deviations):
            process = "random-walk"
            persistence = values.one
        elif effect.autocorrelation:
            process = "autoregressive"
            persistence = values.index((*key, "autocorrelation"))
        else:
            process = "independent"
            persistence = values.zero
        age_correlation = 0
        if effect.age_correlation.plain() != 0 and age != variation.ages[0]:
            age_correlation = values.index((*key, "age_correlation"))
        return self._add(
            (*key, age, min(levels), known_result),
            process,
            levels,
            latent_index=tuple(latents.values()),
            sigma_index=values.index((*key, "sigma")),
            sigma_multiplier_index=self._sigma_multipliers(effect, latents),
            persistence_index=persistence,
            multiplies=effect.scale == "log",
            bias_ramp_index=(values.one,) * len(latents) if variation.is_bias_corrected else (),
            age_correlation_index=age_correlation,
            known_result_index=known_result,
        )

    def _sigma_multipliers(self, effect: Effect, years: Iterable[int]) -> StanList:
        return self._values.constants(map(effect.multiplier, years)) if effect.sigma_multiplier else ()

    def _add(
        self, identity: tuple[Any, ...], process: str, levels: IndexByYear, **fields: Any
    ) -> IndexByYear:
        """Add a record, and return the index of its result in each year of `levels`."""
        results = {year: self._values.reserve((identity, year)) for year in levels}
        record = EffectRecord(
            process=code(process, "process"),
            level_index=tuple(levels.values()),
            first_result_index=min(results.values()),
            last_result_index=max(results.values()),
            **fields,
        )
        self._records.add(record)
        return results


def _latest(by_year: IndexByYear, year: int, before: int) -> int:
    """Return the index that holds in a year, which is `before` until the first."""
    return [before, *by_year.values()][bisect_right(list(by_year), year)]
