"""The profile likelihood of natural mortality, and the interval and prior that come from it."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import chi2, norm

from yearclass.display import card
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.model.parameter import Prior
from yearclass.tagging.fit import MortalityFit
from yearclass.tagging.model import M
from yearclass.tagging.search import Optimum, Search

LEVEL = 0.95
STEP = 0.04  # in log M, at first; it grows as the profile is walked
BETTER = 0.05  # a fall in the objective below the fit's that means the fit missed the optimum


@dataclass(frozen=True)
class MortalityProfile:
    """A 95% interval: the M at which `points.objective` has risen by `threshold` above its least.

    The threshold is 3.84 times the over-dispersion, which is never taken below 1. A limit is NaN when the
    profile is still below the threshold at M's bound.
    """

    m: float
    lower: float
    upper: float
    threshold: float
    converged: bool
    points: pd.DataFrame

    def prior(self) -> Prior:
        """The lognormal whose median is the estimate and whose 95% range is as wide, in log M, as ours."""
        if not (self.converged and np.isfinite([self.lower, self.upper]).all()):
            raise YearclassError("the profile gives no dependable interval, so it gives no prior")
        variance = (np.log(self.upper / self.lower) / (2 * norm.ppf((1 + LEVEL) / 2))) ** 2
        return Prior(type="lognormal", mean=self.m * np.exp(variance / 2), cv=np.sqrt(np.expm1(variance)))

    def _repr_html_(self) -> str:
        text = f"M = {self.m:.3f}, with a 95% interval of {self.lower:.3f} to {self.upper:.3f}."
        return card("Profile of M", text + " Not converged." * (not self.converged), passed=self.converged)


def profile_mortality(fit: MortalityFit) -> MortalityProfile:
    """Hold M at values either side of its estimate, and estimate everything else again at each."""
    row = fit.model.parameters[M]
    if not row.estimated:
        raise InputError("is fixed, so it has no profile", (M,))
    if np.isnan(fit.dispersion):
        _warn("too few recaptures to estimate over-dispersion, so the interval takes them to be Poisson")
    threshold = float(chi2.ppf(LEVEL, 1) * np.fmax(fit.dispersion, 1))
    walk = _Walk(fit)
    lower, upper = (walk.crossing(bound, threshold) for bound in (row.lower, row.upper))
    for limit, bound in ((lower, row.lower), (upper, row.upper)):
        if np.isnan(limit):
            _warn(f"the 95% interval of M reaches past its bound, {bound:g}")
    columns = {m: (point.objective, point.values["recruitment"]) for m, point in sorted(walk.points.items())}
    points = pd.DataFrame.from_dict(columns, orient="index", columns=["objective", "recruitment"])
    best = points["objective"].idxmin()
    if missed := points["objective"][best] < fit.objective - BETTER:
        _warn(f"the profile found a better fit at M = {best:.4g}; start the fit there")
    if not (settled := all(point.converged for point in walk.points.values())):
        _warn("the search did not converge at every point of the profile")
    return MortalityProfile(fit.m, lower, upper, threshold, settled and not missed, points.rename_axis(M))


class _Walk:
    """The profile so far. Each new point starts from its nearest neighbour's optimum."""

    def __init__(self, fit: MortalityFit) -> None:
        self._fit = fit
        self._search = Search(fit.model, fit.values, fit.model.parameters.estimated)
        self.points = {fit.m: Optimum(fit.values, fit.objective, fit.converged)}

    def rise(self, m: float) -> float:
        if m not in self.points:
            nearest = min(self.points, key=lambda known: abs(known - m))
            self.points[m] = self._search.run(self.points[nearest].values | {M: m}, hold=M)
        return self.points[m].objective - self._fit.objective

    def crossing(self, bound: float, threshold: float) -> float:
        """Where the profile passes `threshold` on its way to `bound`; it goes twice as high, for plots."""
        path, step = [self._fit.m], STEP * np.sign(bound - self._fit.m)
        while path[-1] != bound and step != 0 and self.rise(path[-1]) < 2 * threshold:
            path.append((min if step > 0 else max)(path[-1] * np.exp(step), bound))
            step *= 1.2
        inside = max(position for position, m in enumerate(path) if self.rise(m) < threshold)
        if inside == len(path) - 1:
            return np.nan
        return float(brentq(lambda m: self.rise(m) - threshold, path[inside], path[inside + 1], rtol=1e-4))


def _warn(message: str) -> None:
    warnings.warn(message, YearclassWarning, stacklevel=3)
