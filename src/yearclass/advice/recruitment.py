"""Draws future year class strengths (YCS). Stan multiplies them by the stock-recruit relationship."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from yearclass.advice.draws import Draws
from yearclass.advice.process import continued
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, dotted
from yearclass.model import Assessment
from yearclass.model.advice import FutureRecruitment
from yearclass.model.base import inclusive
from yearclass.program.future import year_class_name

KEY = ("projection", "recruitment")


@dataclass(frozen=True)
class DrawnClasses:
    first: int
    rows: dict[str, Array]
    description: str


def draw_year_classes(
    draws: Draws, stock: str, settings: FutureRecruitment, years: int, stream: int, delay: int | None
) -> DrawnClasses:
    """The classes that recruit in the next `years`, and any earlier ones that are to be redrawn.

    Given a `delay`, the future has no past, and its first `delay` classes are left at 1.
    """
    model, history = draws.model, delay is None
    lag = model.recruitment_lag(stock)
    past = range(model.years[0] - lag, model.years[1] - lag + 1)
    if settings.redraw_from is not None and settings.redraw_from > past.stop:
        cause = f"must be no later than {past.stop}, the first year class that the model lacks"
        raise InputError(cause, (*KEY, "redraw_from"))
    unestimated = _first_unestimated(model, stock, past)
    unknown = unestimated if settings.redraw_from is None else max(settings.redraw_from, past.start)
    first = unknown if delay is None else past.stop + delay
    whose = f" of {stock}" * bool(stock)
    if history and unestimated < first and settings.method != "constant":
        draws.caution(
            f"Year classes{whose} from {unestimated} to {first - 1} were not estimated and are not drawn, so "
            f"risks are understated; projection.recruitment.redraw_from = {unestimated} would draw them."
        )
    uniform = draws.uniform(stream, len(past) + years)[:, first - past.start :]
    source = _Source(draws, stock, settings, past, unknown)
    names_a_way = settings.method or settings.years or settings.implied_method == "lognormal"
    if model.of_stock("recruitment", stock)[1].random_effect and not names_a_way:
        strengths, how = continued(draws, stock, ndtri(uniform), first, history)
        strengths *= settings.multiplier or 1
    else:
        strengths, how = source.draw(uniform, first - 1 if history and first > past.start else None)
    if settings.multiplier not in (None, 1):
        how += f", times {settings.multiplier:g}"
    rows = {year_class_name(stock, first + i): column for i, column in enumerate(strengths.T)}
    return DrawnClasses(first, rows, f"Year classes{whose}{f' from {first}' * history} are {how}.")


def _first_unestimated(model: Assessment, stock: str, past: range) -> int:
    """The first of the latest year classes, which the model takes as average because they are not yet seen.

    If it estimates none, its whole history is average by design, and is kept.
    """
    key, recruitment = model.of_stock("recruitment", stock)
    table, last = model.parameters, past.stop
    if effect := recruitment.random_effect:
        last = effect.years[1]
    elif classes := recruitment.year_classes:
        rows = [table[name] for name in table.series[dotted((*key, "year_classes", "strength"))]]
        free = [row.estimated or bool(row.same_as) or bool(row.transformed_from) for row in rows]
        if any(free):
            known = [is_free or row.value != 1 for is_free, row in zip(free, rows, strict=True)]
            last = np.compress(known, inclusive(classes.years))[-1]
    return int(np.clip(last + 1, past.start, past.stop))


@dataclass(frozen=True)
class _Source:
    draws: Draws
    stock: str
    settings: FutureRecruitment
    past: range  # the model's year classes
    unknown: int  # the first that is too poorly known to learn from

    def draw(self, uniform: Array, previous: int | None) -> tuple[Array, str]:
        """Strengths rise with `uniform` under every method, so scenarios differ little by chance."""
        method, multiplier = self.settings.implied_method, self.settings.multiplier or 1
        if method == "constant" or (method == "resample" and not self._span()):
            if method != "constant":
                self.draws.caution(
                    "The model has no year classes to resample, so future recruitment is constant and risks "
                    "are understated; set projection.recruitment.sigma."
                )
            return np.full(uniform.shape, float(multiplier)), "average"
        if method == "resample":
            pool, span = self._pool()
            chosen = np.take_along_axis(np.sort(pool), (uniform * pool.shape[1]).astype(int), axis=1)
            return multiplier * chosen, f"resampled from {span}"
        return self._lognormal(ndtri(uniform), previous, multiplier)

    def _lognormal(self, z: Array, previous: int | None, mean: float | Array) -> tuple[Array, str]:
        """mean × exp(σz − σ²/2), where z is a stationary AR(1) that carries on from the previous class."""
        rho = self.settings.autocorrelation or 0
        if self.settings.sigma is None:
            pool, span = self._pool()
            if pool.shape[1] < 2 or (pool <= 0).any():
                raise InputError("sigma needs two or more year classes, all above zero", (*KEY, "years"))
            sigma, mean = np.log(pool).std(axis=1, ddof=1), mean * pool.mean(axis=1)
            how = f"lognormal, with the mean and sigma of {span}"
        else:
            sigma = np.full(len(z), self.settings.sigma)
            how = f"lognormal, with sigma {self.settings.sigma:g}"
        logs = sigma[:, None] * z
        if rho:
            how += f" and autocorrelation {rho:g}"
            if previous is not None:
                last = self._strengths()[:, previous - self.past.start]
                if (last <= 0).any():
                    raise InputError(
                        f"needs year class {previous} to be above zero", (*KEY, "autocorrelation")
                    )
                logs[:, 0] = rho * (np.log(last / mean) + sigma**2 / 2) + np.sqrt(1 - rho**2) * logs[:, 0]
            for year in range(1, logs.shape[1]):
                logs[:, year] = rho * logs[:, year - 1] + np.sqrt(1 - rho**2) * logs[:, year]
        return (mean * np.exp(logs.T - sigma**2 / 2)).T, how

    def _strengths(self) -> Array:
        position = self.draws.model.partition.stocks.index(self.stock)
        return self.draws.past.generated["out_ycs"][..., position]

    def _span(self) -> range:
        """The years given; or else the estimated year classes, up to those that are redrawn."""
        recruitment = self.draws.model.of_stock("recruitment", self.stock)[1]
        classes = recruitment.year_classes or recruitment.random_effect
        if self.settings.years or not classes:
            return inclusive(self.settings.years) if self.settings.years else range(0)
        first, last = getattr(classes, "estimated", None) or classes.years
        return range(max(first, self.past.start), min(last + 1, self.unknown))

    def _pool(self) -> tuple[Array, str]:
        span, past = self._span(), self.past
        if not span:
            raise InputError("is required, as there are no year classes to take it from", (*KEY, "sigma"))
        if span.start not in past:
            cause = f"must start among the model's year classes, {past[0]} to {past[-1]}"
            raise InputError(cause, (*KEY, "years"))
        words = f"{span[0]} to {span[-1]}"
        if beyond := max(span.stop - past.stop, 0):
            self.draws.caution(f"Of year classes {words}, those after {past[-1]} are unknown and count as 1.")
        known = self._strengths()[:, span.start - past.start : span.stop - past.start]
        pool = np.pad(known, ((0, 0), (0, beyond)), constant_values=1)
        if not np.ptp(pool, axis=1).any():
            self.draws.caution(
                f"Year classes {words} are all equal, so future recruitment is constant and risks are "
                "understated; set projection.recruitment.sigma."
            )
        return pool, words
