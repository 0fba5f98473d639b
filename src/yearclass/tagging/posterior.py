"""The posterior of natural mortality."""

import json
import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import logit

from yearclass.display import card
from yearclass.engines import Engine, choose_engine
from yearclass.engines.protocol import Array
from yearclass.errors import YearclassError, YearclassWarning
from yearclass.execution import Executor, executor_for, spawn_seeds
from yearclass.inference.results.convergence import Convergence
from yearclass.inference.sampling.chains import RunContext
from yearclass.inference.sampling.nuts import run_nuts
from yearclass.inference.sampling.settings import SamplingSettings
from yearclass.inference.target import Target
from yearclass.model.parameter import Prior
from yearclass.tagging.fit import MortalityFit
from yearclass.tagging.model import M, MortalityModel
from yearclass.tagging.program import log_bounds, source, stan_data, value_names

OVERDISPERSED = 1.5  # the dispersion above which a Poisson posterior is misleading


@dataclass(frozen=True)
class MortalityPosterior:
    """Draws of the parameters, as ArviZ data. `m` is M's median, inside its central 95%.

    Recaptures are taken to be Poisson, so the interval is too narrow if the fit's dispersion is well above 1.
    """

    datatree: xr.DataTree
    convergence: Convergence

    @property
    def converged(self) -> bool:
        """Whether every check of the draws passed. If not, `convergence.verdict` says what to do."""
        return self.convergence.passed

    @property
    def draws(self) -> Array:
        """Of M, chain after chain."""
        return self.datatree["posterior"][M].to_numpy().ravel()

    @property
    def m(self) -> float:
        """The median of M, per year."""
        return float(np.median(self.draws))

    @property
    def lower(self) -> float:
        """The 2.5% quantile of M."""
        return float(np.quantile(self.draws, 0.025))

    @property
    def upper(self) -> float:
        """The 97.5% quantile of M."""
        return float(np.quantile(self.draws, 0.975))

    def prior(self) -> Prior:
        """The lognormal with the posterior's mean and cv."""
        if not self.converged:
            raise YearclassError("the chains have not converged, so they give no prior")
        if np.ptp(self.draws) == 0:
            raise YearclassError("M is fixed, so it has no prior to give")
        mean = float(self.draws.mean())
        return Prior(type="lognormal", mean=mean, cv=float(self.draws.std()) / mean)

    def _repr_html_(self) -> str:
        text = f"The median is {self.m:.3f}, with a 95% interval of {self.lower:.3f} to {self.upper:.3f}."
        return card("Posterior of M", f"{self.convergence.verdict}\n{text}", passed=self.converged)


def sample_mortality(
    fit: MortalityFit,
    *,
    seed: int | None = None,
    draws: int = 1000,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> MortalityPosterior:
    """Four chains of NUTS under the model's priors, with `draws` each, or more if they need them."""
    model, chosen, names = fit.model, choose_engine(engine), fit.model.parameters.estimated
    seed = spawn_seeds(None, 1)[0] if seed is None else seed
    data = stan_data(model, fit.values, names, posterior=True)
    lower, upper = log_bounds(model, names).T
    position = (np.log([fit.values[name] for name in names]) - lower) / (upper - lower)
    target = Target(chosen, source(), data, np.ones(len(names), dtype=bool))
    with executor_for(executor) as pool:
        start = logit(position.clip(0.01, 0.99))
        drawn, effort = run_nuts(
            target,
            start,
            names,
            SamplingSettings(draws=draws),
            spawn_seeds(seed, 1)[0],
            RunContext(pool, progress),
        )
    values = chosen.evaluate(source(), data, drawn.points.reshape(-1, len(names)))["parameter_values"]
    groups = {
        "posterior": _by_series(model, values.reshape(*drawn.points.shape[:2], -1)),
        "sample_stats": xr.Dataset({name: (("chain", "draw"), stat) for name, stat in drawn.stats.items()}),
    }
    numbering = {"chain": range(len(drawn.points)), "draw": range(drawn.points.shape[1])}
    datatree = xr.DataTree.from_dict({name: group.assign_coords(numbering) for name, group in groups.items()})
    datatree.attrs = {"seed": seed, "engine": chosen.name, "engine_version": chosen.version}
    datatree.attrs["settings"] = json.dumps(model.settings.plain())
    convergence = Convergence.of(drawn.points, names, drawn.stats, effort)
    cautions = convergence.failures
    if fit.dispersion > OVERDISPERSED:
        cautions.append(
            f"recaptures are over-dispersed ({fit.dispersion:.1f}), so the posterior is too narrow"
        )
    for caution in cautions:
        warnings.warn(caution, YearclassWarning, stacklevel=2)
    return MortalityPosterior(datatree, convergence)


def _by_series(model: MortalityModel, values: Array) -> xr.Dataset:
    """M, and every series that has an estimated element, from values shaped (chain, draw, parameter)."""
    order, variables = value_names(model.tables), {}
    for series, names in model.parameters.series.items():
        rows = [model.parameters[name] for name in names]
        if series == M or any(row.estimated for row in rows):
            block = values[..., [order.index(name) for name in names]]
            if dim := {"year_class_strength": "cohort", "fishing_mortality": "year"}.get(series):
                labels = {dim: [row.label for row in rows]}
                variables[series] = xr.DataArray(block, labels, ("chain", "draw", dim))
            else:
                variables[series] = xr.DataArray(block[..., 0], dims=("chain", "draw"))
    return xr.Dataset(variables)
