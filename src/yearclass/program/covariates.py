"""Indexes what covariates make of a value: those of a table, and the shifts that CASAL and Casal2 have."""

from collections.abc import Iterable

from yearclass.errors import Key
from yearclass.model import Assessment
from yearclass.model.covariates import baseline, covariates, values_in_use
from yearclass.model.ogive import Shift
from yearclass.program.future import covariate_name
from yearclass.program.values import Values


class Covariates:
    """A covariate x changes a value by effect × (x − baseline), on the natural or the log scale."""

    def __init__(self, model: Assessment, values: Values) -> None:
        self._values = values
        self._last_year = model.years[1]
        self._covariates = covariates(model)
        self._in_use = {name: values_in_use(model, name) for name in self._covariates}
        self._baseline = {name: baseline(model, name) for name in self._covariates}

    def apply(self, index: int, variations: Iterable[str], year: int | None) -> int:
        """Index a value under the covariates of some variations. The unfished stock is at their baselines."""
        for name in variations:
            covariate = self._covariate_in(name, year)
            if covariate is None:
                continue
            effect = self._values.index(("variation", name, "covariate", "effect"))
            centre = self._values.constant(self._baseline[name])
            index = self._change(index, effect, covariate, centre, self._covariates[name].scale)
        return index

    def own_effects(self, years: range) -> dict[tuple[int, str], int]:
        """Index each covariate's multiplier, or on the natural scale its change, by year and variation."""
        indices = {}
        for year in years:
            for name, covariate in self._covariates.items():
                unchanged = self._values.one if covariate.scale == "log" else self._values.zero
                indices[year, name] = self.apply(unchanged, [name], year)
        return indices

    def shift(self, index: int, shift: Shift, key: Key, year: int) -> int:
        """Index a value under a shift, whose scale is natural and whose baseline is its covariate's mean."""
        values = self._values
        covariate = {each: values.index((*key, "covariate", each)) for each in shift.covariate}
        mean = values.mean(list(covariate.values()))
        return self._change(index, values.index((*key, "rate")), covariate[year], mean, "natural")

    def _covariate_in(self, name: str, year: int | None) -> int | None:
        if year is not None and year > self._last_year:
            return self._values.datum(covariate_name(name, year), self._baseline[name])
        if year in self._in_use[name]:
            return self._values.datum(covariate_name(name, year), self._in_use[name][year])
        return None

    def _change(self, index: int, effect: int, covariate: int, centre: int, scale: str) -> int:
        values = self._values
        change = values.product(effect, values.weighted_sum([covariate, centre], [1, -1]))
        if scale == "natural":
            return values.weighted_sum([index, change], [1, 1])
        multiplier = values.exponential(change)
        return multiplier if index == values.one else values.product(index, multiplier)
