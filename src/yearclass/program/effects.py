"""Indexes random year class strengths, and each year's value of a parameter that varies."""

from bisect import bisect_right
from collections import defaultdict
from typing import Any, NamedTuple

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.base import inclusive
from yearclass.model.effects import Deviations, Effect, RandomEffect, RandomWalk
from yearclass.model.ogive import Shift
from yearclass.program.codes import code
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


class Effects:
    """Builds the data of stan/data/random_effects.stan, and knows which value stands for which in a year."""

    def __init__(self, model: Assessment, values: Values, average_years: tuple[int, int] | None) -> None:
        self._model = model
        self._values = values
        self._average_years = average_years
        self._records = Records(EffectRecord, "effect")
        self.prior_index: dict[str, int] = {}  # for each latent value of a centred effect
        self.strengths: dict[str, IndexByYear] = {}  # by stock, for each year class that enters the model
        self.varied: dict[str, int] = {}  # the value that each variation acts on
        self._by_year: dict[int, IndexByYear] = {}
        self._by_age_and_year: dict[Key, dict[int, IndexByYear]] = defaultdict(dict)
        for stock in model.partition.stocks:
            key, recruitment = model.of_stock("recruitment", stock)
            if recruitment.random_effect:
                effect_key = (*key, "random_effect")
                self.strengths[stock] = self._add_strengths(stock, effect_key, recruitment.random_effect)
        for name in model.variation:
            self._add_variation(name)

    def in_year(self, index: int, year: int | None) -> int:
        """Return the index that stands for `index` in a year, or in the unfished stock."""
        if index not in self._by_year:
            return index
        return self._look_up(self._by_year[index], year, index)

    def multipliers(self, ogive: Key, year: int | None) -> StanList:
        """Return an index for each age of an ogive that deviates in the year, and otherwise none."""
        by_age: dict[int, IndexByYear] = {}
        for key, own in self._by_age_and_year.items():
            if ogive[: len(key)] == key:
                by_age |= own
        if not by_age:
            return ()
        one = self._values.one
        ages = self._model.partition.age_range
        indices = tuple(self._look_up(by_age[age], year, one) if age in by_age else one for age in ages)
        return () if set(indices) == {one} else indices

    def shift(self, index: int, shift: Shift, key: Key, year: int) -> int:
        """Index the value plus the shift's rate times the year's covariate, less the covariate's mean."""
        values = self._values
        covariate = {each: values.index((*key, "covariate", each)) for each in shift.covariate}
        anomaly = values.weighted_sum([covariate[year], values.mean(list(covariate.values()))], [1, -1])
        change = values.product(values.index((*key, "rate")), anomaly)
        return values.weighted_sum([index, change], [1, 1])

    def data(self) -> dict[str, Any]:
        return self._records.data()

    def _look_up(self, by_year: IndexByYear, year: int | None, before: int) -> int:
        """The last value never lapses, unless the future takes an average."""
        if year is None:
            return before
        if self._average_years and year > self._model.years[1]:
            years = inclusive(self._average_years)
            return self._values.mean([_latest(by_year, each, before) for each in years])
        return _latest(by_year, year, before)

    def _add_variation(self, name: str) -> None:
        model = self._model
        variation = model.variation[name]
        key = ("variation", name, variation.kind)
        indices = self._values.resolve(model.parameters.varied(variation))
        if not variation.ages:
            self.varied[name] = indices[0]
        if variation.shift:
            self._by_year[indices[0]] = self._shift_by_year(indices[0], variation.shift, key)
        elif variation.effect is None:
            self._by_year[indices[0]] = self._values.by_label((*key, "values"))
        elif indices:
            results = self._add_deviations(indices, key, variation.effect)
            self._by_year.update(zip(indices, results, strict=True))
        else:
            results = self._add_deviations([self._values.one] * len(variation.ages), key, variation.effect)
            by_age = self._by_age_and_year[model.variable_curves[variation.of]]
            by_age.update(zip(variation.ages, results, strict=True))

    def _shift_by_year(self, index: int, shift: Shift, key: Key) -> IndexByYear:
        """A year with no covariate goes back to the value itself."""
        by_year = {year + 1: index for year in shift.covariate}
        by_year |= {year: self.shift(index, shift, key, year) for year in sorted(shift.covariate)}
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
            (*key, "latent"),
            effect,
            {year: _latest(regimes, year, values.one) for year in years},
            effect.process,
            persistence_index=persistence,
            is_centred=effect.centred,
            first_prior_index=min(prior_terms.values(), default=0),
            last_prior_index=max(prior_terms.values(), default=0),
            bias_ramp_index=bias_ramp,
        )

    def _add_deviations(self, indices: list[int], key: Key, effect: RandomWalk) -> list[IndexByYear]:
        """Add an effect on each of the values. They are of consecutive ages, and so are their records."""
        values = self._values
        years = range(effect.years[0], self._model.years[1] + 1)
        if not isinstance(effect, Deviations):
            process = "random-walk"
            persistence = values.one
            years = inclusive(effect.years)
        elif effect.autocorrelation:
            process = "autoregressive"
            persistence = values.index((*key, "autocorrelation"))
        else:
            process = "independent"
            persistence = values.zero
        latents = [(*key, "latent")]
        if effect.ages:
            latents = [(*key, "latent", str(age)) for age in inclusive(effect.ages)]
        correlation = values.index((*key, "age_correlation")) if effect.age_correlation.plain() != 0 else 0
        results = []
        for index, latent in zip(indices, latents, strict=True):
            by_year = self._add(
                key,
                latent,
                effect,
                dict.fromkeys(years, index),
                process,
                persistence_index=persistence,
                multiplies=effect.scale == "log",
                age_correlation_index=0 if latent == latents[0] else correlation,
            )
            results.append(by_year)
        return results

    def _add(
        self, key: Key, latent: Key, effect: Effect, levels: IndexByYear, process: str, **fields: Any
    ) -> IndexByYear:
        results = {year: self._values.reserve((latent, year)) for year in levels}
        if effect.sigma_multiplier:
            multipliers = map(effect.multiplier, inclusive(effect.years))
            fields["sigma_multiplier_index"] = self._values.constants(multipliers)
        record = EffectRecord(
            process=code(process, "process"),
            latent_index=tuple(self._values.series(latent)),
            sigma_index=self._values.index((*key, "sigma")),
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
