"""The profile likelihood of natural mortality, and the interval and prior that come from it."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.stats import chi2, norm

from yearclass.display import Card, Result
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.model.parameter import Prior
from yearclass.tagging.fit import LikelihoodMaximum, MortalityFit, MortalityLikelihood, check_is_fit
from yearclass.tagging.model import M

LEVEL = 0.95
FIRST_STEP = 0.04  # in log M
STEP_GROWTH = 1.2
MISSED_OPTIMUM = 0.05  # a fall in the objective below the fit's that means the fit missed the optimum


@dataclass(frozen=True, repr=False)
class MortalityProfile(Result):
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
        """Return the lognormal whose median is the estimate, and whose 95% range is as wide in log M."""
        if not (self.converged and np.isfinite([self.lower, self.upper]).all()):
            raise YearclassError("the profile gives no dependable interval, so it gives no prior")
        sigma = np.log(self.upper / self.lower) / (2 * norm.ppf((1 + LEVEL) / 2))
        return Prior(type="lognormal", mean=self.m * np.exp(sigma**2 / 2), cv=np.sqrt(np.expm1(sigma**2)))

    def _card(self) -> Card:
        text = f"M = {self.m:.3f}, with a 95% interval of {self.lower:.3f} to {self.upper:.3f}."
        if not self.converged:
            text += " Not converged."
        return Card("Profile of M", text, passed=self.converged)


def profile_mortality(fit: MortalityFit) -> MortalityProfile:
    """Find the profile-likelihood interval of M, widened for over-dispersion as in Candy (2011).

    M is held at values either side of its estimate, and everything else is estimated again at each.
    """
    check_is_fit(fit)
    row = fit.model.parameters[M]
    if not row.estimated:
        raise InputError("is fixed, so it has no profile", (M,))
    if np.isnan(fit.dispersion):
        _warn("too few recaptures to estimate over-dispersion, so the interval takes them to be Poisson")
    threshold = float(chi2.ppf(LEVEL, 1) * np.fmax(fit.dispersion, 1))

    profile = _ProfileLikelihood(fit)
    lower = profile.find_limit(row.lower, threshold)
    upper = profile.find_limit(row.upper, threshold)
    for limit, bound in ((lower, row.lower), (upper, row.upper)):
        if np.isnan(limit):
            _warn(f"the 95% interval of M reaches past its bound, {bound:g}")

    points = profile.table()
    found_better = bool(points["objective"].min() < fit.objective - MISSED_OPTIMUM)
    if found_better:
        _warn(
            f"the profile found a better fit at M = {points['objective'].idxmin():.4g}; start the fit there"
        )
    all_converged = all(maximum.converged for maximum in profile.maxima.values())
    if not all_converged:
        _warn("the search did not converge at every point of the profile")
    return MortalityProfile(fit.m, lower, upper, threshold, all_converged and not found_better, points)


class _ProfileLikelihood:
    """The maxima found so far, by M. Each new search starts from its nearest neighbour's estimates."""

    def __init__(self, fit: MortalityFit) -> None:
        self._fit = fit
        self._likelihood = MortalityLikelihood(fit.model, fit.values, fit.model.parameters.estimated)
        self.maxima = {fit.m: LikelihoodMaximum(fit.values, fit.objective, fit.converged)}

    def deviance(self, m: float) -> float:
        """Return how far −2 log likelihood lies above the fit's, with M held at `m`."""
        if m not in self.maxima:
            nearest = min(self.maxima, key=lambda known: abs(known - m))
            self.maxima[m] = self._likelihood.maximise(self.maxima[nearest].values | {M: m}, hold=M)
        return self.maxima[m].objective - self._fit.objective

    def find_limit(self, bound: float, threshold: float) -> float:
        """Find where the profile passes `threshold` on its way to `bound`. Go twice as high, for plots."""
        path = [self._fit.m]
        step = FIRST_STEP * np.sign(bound - self._fit.m)
        while path[-1] != bound and self.deviance(path[-1]) < 2 * threshold:
            following = path[-1] * np.exp(step)
            path.append(min(following, bound) if step > 0 else max(following, bound))
            step *= STEP_GROWTH
        last_inside = max(i for i, m in enumerate(path) if self.deviance(m) < threshold)
        if last_inside == len(path) - 1:
            return np.nan
        inside, outside = path[last_inside : last_inside + 2]
        return float(brentq(lambda m: self.deviance(m) - threshold, inside, outside, rtol=1e-4))

    def table(self) -> pd.DataFrame:
        rows = {m: (each.objective, each.values["recruitment"]) for m, each in self.maxima.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["objective", "recruitment"])
        return table.sort_index().rename_axis(M)


def _warn(message: str) -> None:
    warnings.warn(message, YearclassWarning, stacklevel=3)
