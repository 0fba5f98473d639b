"""The posterior of natural mortality."""

import json
import warnings
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import logit

from yearclass.display import Card, Result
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
from yearclass.tagging.fit import MortalityFit, check_is_fit
from yearclass.tagging.model import M, MortalityModel
from yearclass.tagging.program import log_bounds, source, stan_data, value_names

OVERDISPERSED = 1.5  # the dispersion above which a Poisson posterior is misleading
SERIES_DIMENSIONS = {"year_class_strength": "cohort", "fishing_mortality": "year"}


@dataclass(frozen=True, repr=False)
class MortalityPosterior(Result):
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
        """The draws of M, chain after chain."""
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
        """Return the lognormal with the posterior's mean and cv."""
        if not self.converged:
            raise YearclassError("the chains have not converged, so they give no prior")
        if np.ptp(self.draws) == 0:
            raise YearclassError("M is fixed, so it has no prior to give")
        mean = float(self.draws.mean())
        return Prior(type="lognormal", mean=mean, cv=float(self.draws.std()) / mean)

    def _card(self) -> Card:
        text = f"The median is {self.m:.3f}, with a 95% interval of {self.lower:.3f} to {self.upper:.3f}."
        return Card("Posterior of M", f"{self.convergence.verdict}\n{text}", passed=self.converged)


def sample_mortality(
    fit: MortalityFit,
    *,
    seed: int | None = None,
    draws: int = 1000,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> MortalityPosterior:
    """Sample the posterior by NUTS, with four chains of `draws` each, or more if they need them."""
    check_is_fit(fit)
    model = fit.model
    names = model.parameters.estimated
    engine = choose_engine(engine)
    if seed is None:
        seed = spawn_seeds(None, 1)[0]
    data = stan_data(model, fit.values, names, posterior=True)
    target = Target(engine, source(), data, np.ones(len(names), dtype=bool))
    settings = SamplingSettings(draws=draws)
    with executor_for(executor) as pool:
        context = RunContext(pool, progress)
        chains, statistics = run_nuts(target, _start(fit), names, settings, spawn_seeds(seed, 1)[0], context)

    n_chains, n_draws, _ = chains.points.shape
    values = engine.evaluate(source(), data, chains.points.reshape(-1, len(names)))["parameter_values"]
    sample_stats = {name: (("chain", "draw"), each) for name, each in chains.stats.items()}
    coords = {"chain": range(n_chains), "draw": range(n_draws)}
    groups = {
        "posterior": _by_series(model, values.reshape(n_chains, n_draws, -1)).assign_coords(coords),
        "sample_stats": xr.Dataset(sample_stats, coords),
    }
    datatree = xr.DataTree.from_dict(groups)
    datatree.attrs = {
        "seed": seed,
        "engine": engine.name,
        "engine_version": engine.version,
        "settings": json.dumps(model.settings.plain()),
    }

    convergence = Convergence.of(chains.points, names, chains.stats, statistics)
    cautions = list(convergence.failures)
    if fit.dispersion > OVERDISPERSED:
        cautions.append(
            f"recaptures are over-dispersed ({fit.dispersion:.1f}), so the posterior is too narrow"
        )
    for caution in cautions:
        warnings.warn(caution, YearclassWarning, stacklevel=2)
    return MortalityPosterior(datatree, convergence)


def _start(fit: MortalityFit) -> Array:
    """Return the estimates in the sampler's coordinates, moved a little way off any bound."""
    names = fit.model.parameters.estimated
    lower, upper = log_bounds(fit.model, names).T
    position = (np.log([fit.values[name] for name in names]) - lower) / (upper - lower)
    return logit(position.clip(0.01, 0.99))


def _by_series(model: MortalityModel, values: Array) -> xr.Dataset:
    """Label M, and each series with an estimated element. `values` is shaped (chain, draw, parameter)."""
    order = value_names(model.tables)
    variables = {}
    for series, names in model.parameters.series.items():
        rows = [model.parameters[name] for name in names]
        if series != M and not any(row.estimated for row in rows):
            continue
        draws = values[..., [order.index(name) for name in names]]
        if series in SERIES_DIMENSIONS:
            dimension = SERIES_DIMENSIONS[series]
            labels = {dimension: [row.label for row in rows]}
            variables[series] = xr.DataArray(draws, labels, ("chain", "draw", dimension))
        else:
            variables[series] = xr.DataArray(draws[..., 0], dims=("chain", "draw"))
    return xr.Dataset(variables)
