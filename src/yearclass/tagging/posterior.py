"""The posterior of natural mortality."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from yearclass.engines.protocol import Array
from yearclass.errors import YearclassError
from yearclass.model.parameter import Prior
from yearclass.tagging.model import M


@dataclass(frozen=True)
class MortalityPosterior:
    """Draws of every estimated parameter, as ArviZ data. `m` is M's median, inside its central 95%.

    Recaptures are taken to be Poisson, so the interval is too narrow if the fit's dispersion is well above 1.
    """

    datatree: xr.DataTree
    converged: bool

    @property
    def draws(self) -> Array:
        return self.datatree["posterior"][M].to_numpy().ravel()

    @property
    def m(self) -> float:
        return float(np.median(self.draws))

    @property
    def lower(self) -> float:
        return float(np.quantile(self.draws, 0.025))

    @property
    def upper(self) -> float:
        return float(np.quantile(self.draws, 0.975))

    def prior(self) -> Prior:
        """The lognormal with the posterior's mean and cv."""
        if not self.converged:
            raise YearclassError("the chains have not converged, so they give no prior")
        mean = float(self.draws.mean())
        return Prior(type="lognormal", mean=mean, cv=float(self.draws.std()) / mean)
