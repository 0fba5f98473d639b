"""Future year classes that carry on a fitted random effect, with each draw's own parameters."""

import numpy as np

from yearclass.advice.draws import Draws
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, dotted
from yearclass.model.effects import RandomEffect
from yearclass.model.parameter_table import element_name
from yearclass.program.output import tracked


def continued(draws: Draws, stock: str, z: Array, first: int, history: bool) -> tuple[Array, str]:
    """Strengths from year class `first` on, for standard normal `z`, and words that describe them."""
    process = _Process(draws, stock)
    effect, sigma, rho = process.effect, process.sigma, process.persistence
    if effect.process == "random-walk" and not history:
        cause = "is required, as a random walk in recruitment has no long-run level"
        raise InputError(cause, ("projection", "recruitment", "method"))
    year = min(first - 1, effect.years[1])
    deviation, logs = np.zeros(len(z)), np.empty_like(z)
    if known := history and year >= max(effect.years[0], process.first_recruited):
        deviation = process.log_ratio(year) + process.correction(year)
    for column, later in enumerate(range(first, first + z.shape[1])):
        if effect.process == "random-walk":
            deviation = deviation + sigma * np.sqrt(process.steps(later) - process.steps(year)) * z[:, column]
        else:
            kept = rho ** (later - year) if known else 0
            standard = (
                kept * deviation / effect.multiplier(year) + sigma * np.sqrt(1 - kept**2) * z[:, column]
            )
            deviation = standard * effect.multiplier(later)
        logs[:, column] = process.log_level(later) + deviation - process.correction(later)
        year, known = later, True
    regime = ", in its last regime" * bool(effect.regimes)
    return np.exp(logs), f"drawn from the fitted {effect.process} process{regime}"


class _Process:
    """log YCS = log level + deviation − correction, as in stan/model/effects.stan."""

    def __init__(self, draws: Draws, stock: str) -> None:
        key, recruitment = draws.model.of_stock("recruitment", stock)
        self._draws, self._stock, self._key = draws, stock, (*key, "random_effect")
        self._position = draws.model.partition.stocks.index(stock)
        self.effect: RandomEffect = recruitment.random_effect
        self.first_recruited = draws.model.years[0] - draws.model.recruitment_lag(stock)
        self.sigma = self._values("sigma")
        self.persistence = self._values("autocorrelation") if self.effect.autocorrelation else 0 * self.sigma

    def steps(self, year: int) -> float:
        """The variance of a random walk so far, in units of sigma squared."""
        return sum(self.effect.multiplier(each) ** 2 for each in range(self.effect.years[0], year + 1))

    def correction(self, year: int) -> Array:
        steps = (
            self.steps(year) if self.effect.process == "random-walk" else self.effect.multiplier(year) ** 2
        )
        return self.effect.corrected_share(year) * steps * self.sigma**2 / 2

    def log_level(self, year: int) -> Array:
        """Under Bmean or Rmean, YCS are relative to the mean of the fitted ones."""
        past, regimes = self._draws.past, self.effect.regimes
        begun = [each for each in regimes.first_years if each <= year] if regimes else []
        level = self._values(element_name("regimes.values", begun[-1])) if begun else 1
        return np.log(level / tracked(past.program, past.generated, "YCS_mean")[:, self._position])

    def log_ratio(self, year: int) -> Array:
        """Of a fitted year class to its level."""
        model = self._draws.model
        entering = year + model.recruitment_lag(self._stock) - model.years[0]
        return np.log(self._draws.past.generated["out_ycs"][:, entering, self._position]) - self.log_level(
            year
        )

    def _values(self, name: str) -> Array:
        row, points = self._draws.model.parameters[dotted((*self._key, name))], self._draws.points
        name = row.same_as or row.name
        return points[name].to_numpy() if name in points else np.full(len(points), row.value)
