"""The rows that hold random year classes, and each year's value of a parameter that varies."""

from bisect import bisect_right
from typing import Any, NamedTuple

from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.base import inclusive
from yearclass.model.effects import RandomEffect, RandomWalk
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
    bias_corrected: bool = False


class Effects:
    def __init__(self, model: Assessment, values: Values) -> None:
        self._model, self._values = model, values
        self._records = Records(EffectRecord, "effect")
        self.prior_term: dict[str, int] = {}  # for each latent row of a centred effect
        self.strengths: dict[str, Path] = {}  # by stock, for each year class that enters the model
        self.varied: dict[str, int] = {}  # the row that each variation acts on
        self._paths: dict[int, Path] = {}
        for stock in model.partition.stocks:
            key, recruitment = model.of_stock("recruitment", stock)
            if recruitment.random_effect:
                self.strengths[stock] = self._strengths(
                    stock, (*key, "random_effect"), recruitment.random_effect
                )
        for name, variation in model.variation.items():
            row = self.varied[name] = values.row(model.parameters.resolve(variation.of)[0])
            if variation.random_walk:
                self._paths[row] = self._walk(row, ("variation", name, "random_walk"), variation.random_walk)
            else:
                self._paths[row] = values.by_label(("variation", name, "blocks", "values"))

    def in_year(self, row: int, year: int | None) -> int:
        """The row that stands for `row` in a year, or in the unfished stock. The last value never lapses."""
        return row if year is None or row not in self._paths else _latest(self._paths[row], year, row)

    def data(self) -> dict[str, Any]:
        return self._records.data()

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
        return self._add(
            key,
            {year: _latest(regimes, year, values.one) for year in years},
            effect.process,
            persistence=persistence,
            is_centred=effect.centred,
            first_prior_term=min(terms.values(), default=0),
            last_prior_term=max(terms.values(), default=0),
            bias_corrected=effect.bias_correction,
        )

    def _walk(self, row: int, key: Key, walk: RandomWalk) -> Path:
        levels = dict.fromkeys(inclusive(walk.years), row)
        return self._add(
            key, levels, "random-walk", persistence=self._values.one, multiplies=walk.scale == "log"
        )

    def _add(self, key: Key, levels: Path, process: str, **settings: Any) -> Path:
        results = {year: self._values.computed((key, year)) for year in levels}
        record = EffectRecord(
            process=code(process, "process"),
            latent=tuple(self._values.series((*key, "latent"))),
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
