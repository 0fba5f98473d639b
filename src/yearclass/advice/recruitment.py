"""A stock's future year class strengths (YCS). Stan multiplies them by the stock-recruit relationship."""

from dataclasses import replace

import numpy as np

from yearclass.advice.draws import FIRST_RECRUITMENT_STREAM, Draws
from yearclass.advice.simulator import Inputs
from yearclass.advice.year_class_processes import (
    KEY,
    Constant,
    FittedProcess,
    Lognormal,
    Resampled,
    YearClassProcess,
)
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, dotted
from yearclass.model.advice import FutureRecruitment
from yearclass.model.base import inclusive
from yearclass.program.future import equilibrium_ycs_name, year_class_name

MEAN_TOLERANCE = 0.05  # random year classes may average this much more or less than an equilibrium's


class FutureYearClasses:
    """How one stock's year classes are drawn, from when, and what strength they have at equilibrium."""

    def __init__(self, draws: Draws, stock: str, settings: FutureRecruitment) -> None:
        model = draws.model
        self._draws = draws
        self._stock = stock
        self._settings = settings
        self._key, self._recruitment = model.of_stock("recruitment", stock)
        self._of_stock = f" of {stock}" if stock else ""
        self._stream = FIRST_RECRUITMENT_STREAM + model.partition.stocks.index(stock)
        lag = model.recruitment_lag(stock)
        self._past = range(model.years[0] - lag, model.years[1] - lag + 1)  # the model's own year classes
        self._multiplier = settings.multiplier or 1.0
        self._cautions_of_drawing: list[str] = []

        self._first_unestimated = self._find_first_unestimated()
        self.first_drawn = self._find_first_drawn()
        self.equilibrium_strength: Array = self._multiplier * self._mean_of_chosen_years()
        self.process = self._choose_process()
        self._caution_of_mean()

    def from_present(self, years: int) -> Inputs:
        """Draw the classes that recruit in the next `years`, and any earlier ones that are to be redrawn."""
        unestimated = self._first_unestimated
        if unestimated < self.first_drawn and self._settings.method != "constant":
            self._draws.caution(
                f"Year classes{self._of_stock} from {unestimated} to {self.first_drawn - 1} were not "
                "estimated and are not drawn, so risks are understated; "
                f"projection.recruitment.redraw_from = {unestimated} would draw them."
            )
        drawn = self._draw(self.first_drawn, years, follows_history=True)
        assumption = f"Year classes{self._of_stock} from {self.first_drawn} {self._describe()}"
        return replace(drawn, assumptions=[assumption])

    def from_unfished(self, settling_years: int, random_years: int) -> Inputs:
        """Hold the first classes at their equilibrium strength, and draw the rest afresh."""
        settling = range(self._past.stop, self._past.stop + settling_years)
        values = {year_class_name(self._stock, year): self.equilibrium_strength for year in settling}
        drawn = self._draw(settling.stop, settling_years + random_years, follows_history=False)
        assumption = f"Year classes{self._of_stock} {self._describe()}"
        return replace(drawn, values=values | drawn.values, assumptions=[assumption])

    def at_equilibrium(self, years: int) -> Inputs:
        """Give Stan the strength at which it is to solve the stock-recruit relationship."""
        values = {equilibrium_ycs_name(self._stock): self.equilibrium_strength}
        model = self._draws.model
        if len(model.partition.stocks) > 1 or model.process:  # the search for their mix sets these
            values |= dict.fromkeys(self.future_names(years), self.equilibrium_strength)
        strength = self.equilibrium_strength.mean()
        words = f"Every year class{self._of_stock} has a strength of {strength:.3g}"
        if self._settings.mean_years:
            first, last = self._settings.mean_years
            words += f", from the mean of year classes {first} to {last}"
        return Inputs(values, [f"{words}."])

    def future_names(self, years: int) -> list[str]:
        """Return Stan's names for the year classes that recruit in the next `years`."""
        return [year_class_name(self._stock, self._past.stop + year) for year in range(years)]

    def caution_if_independent_of_SSB(self, name: str) -> None:
        """Warn that the highest yield, which is called `name`, ignores recruitment overfishing."""
        relationship = self._recruitment.relationship
        is_independent = relationship == "none"
        if relationship == "beverton-holt":
            is_independent = bool((self._draws.parameter(dotted((*self._key, "steepness"))) >= 1).all())
        if is_independent:
            self._draws.caution(
                f"Recruitment{self._of_stock} does not depend on SSB, as there is no stock-recruit curve. So "
                f"{name} is only the highest yield per recruit, at Fmax, and may leave very few spawners. "
                "Prefer a proxy, such as the F at a share of SPR."
            )

    def _draw(self, first: int, years: int, follows_history: bool) -> Inputs:
        for caution in self._cautions_of_drawing:
            self._draws.caution(caution)
        # A year class has the same random number wherever drawing starts.
        uniform = self._draws.uniform(self._stream, len(self._past) + years)
        by_year_class = dict(enumerate(uniform.T, self._past.start))
        drawn_years = range(first, self._past.stop + years)
        return self.process.draw(self._stock, drawn_years, by_year_class, follows_history)

    def _describe(self) -> str:
        words = f"are {self.process.description}"
        if self._settings.mean_years:
            first, last = self._settings.mean_years
            if words != f"are resampled from {first} to {last}":
                words += f", with their mean set to that of {first} to {last}"
        if self._multiplier != 1:
            words += f", times {self._multiplier:g}"
        return f"{words}. Their mean strength is {self.process.mean.mean():.2f}."

    def _caution_of_mean(self) -> None:
        mean = self.process.mean.mean()
        equilibrium = self.equilibrium_strength.mean()
        if abs(mean / equilibrium - 1) > MEAN_TOLERANCE:
            self._draws.caution(
                f"Projected year classes{self._of_stock} are {self.process.description}, and have a mean "
                f"strength of {mean:.2f}, but reference points assume {equilibrium:.3g}. So a projection at "
                "a reference rate will not settle at that reference point. "
                "projection.recruitment.mean_years gives both the mean of the same year classes."
            )

    def _mean_of_chosen_years(self) -> Array:
        """Return the mean strength of `mean_years` in each simulation, or 1 if none are chosen."""
        if self._settings.mean_years is None:
            return np.ones(len(self._draws))
        first, last = self._settings.mean_years
        past = self._past
        key = (*KEY, "mean_years")
        if first not in past or last not in past:
            raise InputError(f"must lie within the model's year classes, {past[0]} to {past[-1]}", key)
        if last >= self._first_unestimated:
            self._draws.caution(
                f"The mean of year classes{self._of_stock} {first} to {last} counts those from "
                f"{max(first, self._first_unestimated)}, which were not estimated."
            )
        strengths = self._draws.year_class_strengths(self._stock)
        mean = strengths[:, first - past.start : last - past.start + 1].mean(axis=1)
        if (mean <= 0).any():
            raise InputError("needs a year class that is above zero", key)
        return mean

    def _find_first_unestimated(self) -> int:
        """Find the first of the latest year classes, which are average only because they are not yet seen.

        If the model estimates none, its whole history is average by design, and is kept.
        """
        last_known = self._past.stop
        classes = self._recruitment.year_classes
        if self._recruitment.random_effect:
            last_known = self._recruitment.random_effect.years[1]
        elif classes:
            table = self._draws.model.parameters
            names = table.series[dotted((*self._key, "year_classes", "strength"))]
            estimated = []
            fixed_away_from_one = []
            for year, name in zip(inclusive(classes.years), names, strict=True):
                row = table[name]
                if row.estimated or row.same_as or row.transformed_from:
                    estimated.append(year)
                elif row.value != 1:
                    fixed_away_from_one.append(year)
            if estimated:
                last_known = max(estimated + fixed_away_from_one)
        return int(np.clip(last_known + 1, self._past.start, self._past.stop))

    def _find_first_drawn(self) -> int:
        given = self._settings.redraw_from
        if given is None:
            return self._first_unestimated
        if given > self._past.stop:
            cause = f"must be no later than {self._past.stop}, the first year class that the model lacks"
            raise InputError(cause, (*KEY, "redraw_from"))
        return max(given, self._past.start)

    def _choose_process(self) -> YearClassProcess:
        settings = self._settings
        method = settings.implied_method
        if method == "constant":
            return Constant(self.equilibrium_strength)
        if method == "lognormal":
            return self._lognormal()
        if self._recruitment.random_effect and not (settings.method or settings.years or settings.mean_years):
            return FittedProcess(self._draws, self._stock, self._multiplier, self.first_drawn)
        if not self._source_years():
            self._cautions_of_drawing.append(
                "The model has no year classes to resample, so future recruitment is constant and risks "
                "are understated; set projection.recruitment.sigma."
            )
            return Constant(self.equilibrium_strength)
        pool, years = self._source_strengths()
        if settings.mean_years:
            pool = pool * (self._mean_of_chosen_years() / pool.mean(axis=1))[:, None]
        return Resampled(self._multiplier * pool, f"resampled from {years}")

    def _lognormal(self) -> Lognormal:
        mean = self.equilibrium_strength
        if self._settings.sigma is None:
            pool, years = self._source_strengths()
            if pool.shape[1] < 2 or (pool <= 0).any():
                raise InputError("sigma needs two or more year classes, all above zero", (*KEY, "years"))
            if not self._settings.mean_years:
                mean = mean * pool.mean(axis=1)
            sigma = np.log(pool).std(axis=1, ddof=1)
            description = f"lognormal, with the mean and sigma of {years}"
        else:
            sigma = np.full(len(self._draws), self._settings.sigma)
            description = f"lognormal, with sigma {self._settings.sigma:g}"
        autocorrelation = self._settings.autocorrelation or 0
        past = {}
        if autocorrelation:
            description += f" and autocorrelation {autocorrelation:g}"
            past = dict(zip(self._past, self._draws.year_class_strengths(self._stock).T, strict=True))
        return Lognormal(mean, sigma, autocorrelation, past, description)

    def _source_years(self) -> range:
        """Return the years given, or else the estimated year classes up to those that are redrawn."""
        given = self._settings.years or self._settings.mean_years
        if given:
            return inclusive(given)
        if self._recruitment.year_classes:
            first, last = self._recruitment.year_classes.estimated or self._recruitment.year_classes.years
        elif self._recruitment.random_effect:
            first, last = self._recruitment.random_effect.years
        else:
            return range(0)
        return range(max(first, self._past.start), min(last + 1, self.first_drawn))

    def _source_strengths(self) -> tuple[Array, str]:
        """Return the strengths that the future learns from, by simulation, and their years in words."""
        span = self._source_years()
        past = self._past
        if not span:
            raise InputError("is required, as there are no year classes to take it from", (*KEY, "sigma"))
        if span.start not in past:
            cause = f"must start among the model's year classes, {past[0]} to {past[-1]}"
            raise InputError(cause, (*KEY, "years"))
        years = f"{span[0]} to {span[-1]}"
        n_unknown = max(span.stop - past.stop, 0)
        if n_unknown:
            caution = f"Of year classes {years}, those after {past[-1]} are unknown and count as 1."
            self._cautions_of_drawing.append(caution)
        strengths = self._draws.year_class_strengths(self._stock)
        known = strengths[:, span.start - past.start : span.stop - past.start]
        pool = np.pad(known, ((0, 0), (0, n_unknown)), constant_values=1)
        if not np.ptp(pool, axis=1).any():
            self._cautions_of_drawing.append(
                f"Year classes {years} are all equal, so future recruitment is constant and risks are "
                "understated; set projection.recruitment.sigma."
            )
        return pool, years
