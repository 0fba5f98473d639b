"""Per-recruit and equilibrium calculations for a year of two steps, each with one fishery.

Fish recruit at age 1 and spawn at the start of the year. Each fishery takes its share halfway through its
step, which has half of the year's natural mortality.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar


@dataclass
class TwoFisheries:
    """Arrays are by age. `selectivity` has a row for each fishery, and `split` their shares of the catch."""

    M: float
    steepness: float
    weight: np.ndarray
    maturity: np.ndarray
    selectivity: np.ndarray
    split: np.ndarray
    mean_strength: float = 1

    def numbers(self, rates):
        """Numbers per recruit at the start of the year, with a plus group."""
        survival = np.exp(-self.M) * np.prod(1 - np.asarray(rates)[:, None] * self.selectivity, axis=0)
        numbers = np.cumprod([1, *survival[:-1]])
        numbers[-1] /= 1 - survival[-1]
        return numbers

    def SSB_per_recruit(self, rates):
        return self.numbers(rates) @ (self.weight * self.maturity)

    def SPR(self, rates):
        return self.SSB_per_recruit(rates) / self.SSB_per_recruit([0, 0])

    def exploitation(self, harvest_rate):
        """Each fishery's rate, when their catch is `harvest_rate` times the SSB and is shared by `split`."""
        rates = np.zeros(2)
        for _ in range(300):
            catches = harvest_rate * self.SSB_per_recruit(rates) * self.split
            first = self.numbers(rates) * np.exp(-self.M / 4)
            second = first * (1 - rates[0] * self.selectivity[0]) * np.exp(-self.M / 2)
            rates = catches / ((np.array([first, second]) * self.selectivity) @ self.weight)
        return rates

    def status(self, harvest_rate):
        """The equilibrium SSB over B0, under Beverton-Holt recruitment."""
        h = self.steepness
        spr = self.mean_strength * self.SPR(self.exploitation(harvest_rate))
        return (4 * h * spr - (1 - h)) / (5 * h - 1)

    def rate_at_SPR(self, spr):
        return brentq(lambda rate: self.SPR(self.exploitation(rate)) - spr, 0, 0.8)

    def rate_at_status(self, status):
        return brentq(lambda rate: self.status(rate) - status, 0, 0.8)

    def rate_at_MSY(self):
        best = minimize_scalar(
            lambda rate: -rate * self.status(rate), bounds=(0, 0.8), options={"xatol": 1e-9}
        )
        return best.x
