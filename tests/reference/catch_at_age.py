"""A statistical catch-at-age model as textbooks write it: one category, numbers at the start of each year."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import root


@dataclass
class Fleet:
    """Arrays are by year and age. It has a `catch` to be solved for, or else an `F`."""

    selectivity: np.ndarray
    weight: np.ndarray
    catch: np.ndarray = None
    F: np.ndarray = None
    in_numbers: bool = False
    retention: np.ndarray = 1.0
    discard_mortality: np.ndarray = 1.0
    initial_F: float = 0

    @property
    def kills(self):
        return self.selectivity * (self.retention + (1 - self.retention) * self.discard_mortality)


@dataclass
class CatchAtAge:
    R0: float
    steepness: float
    M: np.ndarray
    maturity: np.ndarray
    weight: np.ndarray
    spawning_time: float
    fleets: list
    strengths: np.ndarray  # by year of recruitment
    first_age: int = 1
    unfished_rows: list = field(default_factory=lambda: [0])
    initial_multiplier: np.ndarray = 1.0  # of the first year's ages, but for the youngest
    initial_recruits: float = None

    def per_recruit(self, Z):
        numbers = np.exp(Z - np.cumsum(Z))
        numbers[-1] /= 1 - np.exp(-Z[-1])
        maturity, weight = (each[self.unfished_rows].mean(axis=0) for each in (self.maturity, self.weight))
        spawning = np.exp(-self.spawning_time * Z) * maturity * weight
        return numbers, numbers @ spawning

    def recruits(self, ssb):
        h = self.steepness
        return 4 * h * self.R0 * ssb / (self.B0 * (1 - h) + ssb * (5 * h - 1))

    def caught(self, year, F):
        """Total mortality, and the fish that each fleet brings on deck."""
        Z = self.M[year] + sum(f * fleet.kills[year] for f, fleet in zip(F, self.fleets, strict=True))
        exposed = self.N[year] * (1 - np.exp(-Z)) / Z
        return Z, np.array([f * x.selectivity[year] * exposed for f, x in zip(F, self.fleets, strict=True)])

    def misses(self, F, year):
        for f, fleet, caught in zip(F, self.fleets, self.caught(year, F)[1], strict=True):
            landed = caught * fleet.retention * (1 if fleet.in_numbers else fleet.weight[year])
            yield f - fleet.F[year] if fleet.catch is None else landed.sum() / fleet.catch[year] - 1

    def run(self):
        M, h, years = self.M[self.unfished_rows].mean(axis=0), self.steepness, len(self.M)
        fecundity = self.maturity * self.weight
        self.B0 = self.R0 * self.per_recruit(M)[1]
        start, spr = self.per_recruit(M + sum(fleet.initial_F * fleet.kills[0] for fleet in self.fleets))
        level = self.initial_recruits or (4 * h * self.R0 * spr - self.B0 * (1 - h)) / ((5 * h - 1) * spr)
        self.N, self.Z = np.zeros((years + 1, len(M))), np.zeros_like(self.M)
        self.N[0, 1:] = level * start[1:] * self.initial_multiplier
        self.ssb, self.F = np.zeros(years), np.zeros((years, len(self.fleets)))
        self.on_deck = np.zeros((years, len(self.fleets), len(M)))
        for year in range(years):
            previous = self.ssb[year - 1] if year else level * spr
            parents = previous if self.first_age else self.N[year] @ fecundity[year]
            self.N[year, 0] = self.strengths[year] * self.recruits(parents)
            guess = np.full(len(self.fleets), 0.05)
            self.F[year] = root(lambda F, y: [*self.misses(F, y)], guess, args=year, tol=1e-12).x
            self.Z[year], self.on_deck[year] = self.caught(year, self.F[year])
            self.ssb[year] = self.alive(self.spawning_time)[year] @ fecundity[year]
            survivors = self.N[year] * np.exp(-self.Z[year])
            self.N[year + 1, 1:] = survivors[:-1]
            self.N[year + 1, -1] += survivors[-1]
        return self

    def alive(self, time):
        return self.N[:-1] * np.exp(-time * self.Z)
