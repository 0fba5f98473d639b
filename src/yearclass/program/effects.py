"""The rows that hold random year classes, and each year's value of a parameter that varies."""

from bisect import bisect_right
from collections import defaultdict
from typing import Any, NamedTuple

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.base import inclusive
from yearclass.model.effects import Deviations, Effect, RandomEffect, RandomWalk
from yearclass.model.ogive import Shift
from yearclass.program.codes import code
from yearclass.program.records import Listed, Records
from yearclass.program.values import Values

Path = dict[int, int]  # a year -> the row that holds from then on


class EffectRecord(NamedTuple):
    process: int
    latent: Listed
    sigma: int
    persistence: int
    level: Listed
    first_result: int
    last_result: int
    is_centred: bool = False
    first_prior_term: int = 0
    last_prior_term: int = 0
    multiplies: bool = True
    sigma_multiplier: Listed = ()
    corrected_share: Listed = ()
    age_correlation: int = 0


class Effects:
    def __init__(self, model: Assessment, values: Values, average_years: tuple[int, int] | None) -> None:
        self._model, self._values, self._average_years = model, values, average_years
        self._records = Records(EffectRecord, "effect")
        self.prior_term: dict[str, int] = {}  # for each latent row of a centred effect
        self.strengths: dict[str, Path] = {}  # by stock, for each year class that enters the model
        self.varied: dict[str, int] = {}  # the row that each variation acts on
        self._paths: dict[int, Path] = {}
        self._curve_paths: dict[Key, dict[int, Path]] = defaultdict(dict)  # by age
        for stock in model.partition.stocks:
            key, recruitment = model.of_stock("recruitment", stock)
            if recruitment.random_effect:
                self.strengths[stock] = self._strengths(
                    stock, (*key, "random_effect"), recruitment.random_effect
                )
        for name, variation in model.variation.items():
            key, rows = (
                ("variation", name, variation.kind),
                values.resolved(model.parameters.varied(variation)),
            )
            if not variation.ages:
                self.varied[name] = rows[0]
            if shift := variation.shift:
                self._paths[rows[0]] = {
                    year: self.shifted(rows[0], shift, key, year) if year in shift.covariate else rows[0]
                    for year in sorted({*shift.covariate, *(year + 1 for year in shift.covariate)})
                }
            elif variation.effect is None:
                self._paths[rows[0]] = values.by_label((*key, "values"))
            elif rows:
                self._paths.update(zip(rows, self._deviating(rows, key, variation.effect), strict=True))
            else:
                paths = self._deviating([values.one] * len(variation.ages), key, variation.effect)
                self._curve_paths[model.variable_curves[variation.of]].update(
                    zip(variation.ages, paths, strict=True)
                )

    def in_year(self, row: int, year: int | None) -> int:
        """The row that stands for `row` in a year, or in the unfished stock."""
        return self._along(self._paths[row], year, row) if row in self._paths else row

    def multipliers(self, curve: Key, year: int | None) -> Listed:
        """A row for each age of a curve that deviates in the year; otherwise none."""
        own = [by_age for key, by_age in self._curve_paths.items() if curve[: len(key)] == key]
        if not own:
            return ()
        paths, one = {age: path for by_age in own for age, path in by_age.items()}, self._values.one
        ages = self._model.partition.age_range
        rows = tuple(self._along(paths[age], year, one) if age in paths else one for age in ages)
        return rows if set(rows) != {one} else ()

    def shifted(self, row: int, shift: Shift, key: Key, year: int) -> int:
        """row + rate × (the year's covariate − its mean)"""
        values = self._values
        covariate = {each: values.row((*key, "covariate", each)) for each in shift.covariate}
        anomaly = values.weighted_sum([covariate[year], values.mean(list(covariate.values()))], [1, -1])
        return values.weighted_sum([row, values.product(values.row((*key, "rate")), anomaly)], [1, 1])

    def data(self) -> dict[str, Any]:
        return self._records.data()

    def _along(self, path: Path, year: int | None, before: int) -> int:
        """The last value never lapses, unless the future takes an average."""
        if year is None:
            return before
        if self._average_years and year > self._model.years[1]:
            return self._values.mean([_latest(path, each, before) for each in inclusive(self._average_years)])
        return _latest(path, year, before)

    def _strengths(self, stock: str, key: Key, effect: RandomEffect) -> Path:
        model, values = self._model, self._values
        years = range(effect.years[0], model.years[1] - model.recruitment_lag(stock) + 1)
        regimes = values.by_label((*key, "regimes", "values")) if effect.regimes else {}
        if effect.autocorrelation:
            persistence = values.row((*key, "autocorrelation"))
        else:
            persistence = values.one if effect.process == "random-walk" else values.zero
        latent = model.parameters.series[dotted((*key, "latent"))]
        terms = {name: values.computed(("prior", name)) for name in latent if effect.centred}
        self.prior_term |= terms
        shares = map(effect.corrected_share, inclusive(effect.years))
        return self._add(
            key,
            (*key, "latent"),
            effect,
            {year: _latest(regimes, year, values.one) for year in years},
            effect.process,
            persistence=persistence,
            is_centred=effect.centred,
            first_prior_term=min(terms.values(), default=0),
            last_prior_term=max(terms.values(), default=0),
            corrected_share=values.constants(shares) if effect.bias_correction else (),
        )

    def _deviating(self, rows: list[int], key: Key, effect: RandomWalk) -> list[Path]:
        """A path for each row. They are of consecutive ages, and so are their records."""
        values, years = self._values, range(effect.years[0], self._model.years[1] + 1)
        if not isinstance(effect, Deviations):
            process, persistence, years = "random-walk", values.one, inclusive(effect.years)
        elif effect.autocorrelation:
            process, persistence = "autoregressive", values.row((*key, "autocorrelation"))
        else:
            process, persistence = "independent", values.zero
        latents = (
            [(*key, "latent", str(age)) for age in inclusive(effect.ages)]
            if effect.ages
            else [(*key, "latent")]
        )
        correlation = values.row((*key, "age_correlation")) if effect.age_correlation.plain() != 0 else 0
        return [
            self._add(
                key,
                latent,
                effect,
                dict.fromkeys(years, row),
                process,
                persistence=persistence,
                multiplies=effect.scale == "log",
                age_correlation=0 if latent == latents[0] else correlation,
            )
            for row, latent in zip(rows, latents, strict=True)
        ]

    def _add(
        self, key: Key, latent: Key, effect: Effect, levels: Path, process: str, **settings: Any
    ) -> Path:
        results = {year: self._values.computed((latent, year)) for year in levels}
        if effect.sigma_multiplier:
            settings["sigma_multiplier"] = self._values.constants(
                map(effect.multiplier, inclusive(effect.years))
            )
        record = EffectRecord(
            process=code(process, "process"),
            latent=tuple(self._values.series(latent)),
            sigma=self._values.row((*key, "sigma")),
            level=tuple(levels.values()),
            first_result=min(results.values()),
            last_result=max(results.values()),
            **settings,
        )
        self._records.add(record)
        return results


def _latest(path: Path, year: int, before: int) -> int:
    return [before, *path.values()][bisect_right(list(path), year)]
