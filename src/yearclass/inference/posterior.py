"""The result of sampling."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.display import card, table_text
from yearclass.errors import InputError
from yearclass.execution import spawn_seeds
from yearclass.inference.results.cautions import posterior_cautions
from yearclass.inference.results.convergence import Convergence, mixing
from yearclass.inference.results.datatree import build_datatree, element_dim
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import history, median_curves, spaced
from yearclass.inference.results.leave_year_out import extend_arviz
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.inference.results.storage import SMALL_FORMAT, read_result, write_result
from yearclass.inference.sampling.effort import Effort
from yearclass.model import Assessment
from yearclass.model.parameter_table import element_name

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
HISTORY_DRAWS, CURVE_DRAWS = 1000, 200

extend_arviz()


@dataclass(frozen=True, repr=False)
class Posterior:
    """Draws from a model's posterior. `datatree` is ArviZ data, which its functions take as it is.

    Its groups are posterior (parameters under their dotted names, then derived quantities), sample_stats,
    observed_data, fitted, posterior_predictive, log_likelihood (by series and year) and log_prior.
    """

    model: Assessment
    datatree: xr.DataTree

    @property
    def quantities(self) -> xr.Dataset:
        """The posterior group: each parameter and derived quantity, by chain and draw."""
        return self.datatree["posterior"].to_dataset()

    @property
    def held(self) -> dict[str, float]:
        """Parameters that were held at a value during sampling."""
        return dict(json.loads(self.datatree.attrs["held"]))

    @property
    def mode(self) -> dict[str, float] | None:
        """The parameters at the MAP, if sampling started from it."""
        return dict(json.loads(self.datatree.attrs["map"])) if "map" in self.datatree.attrs else None

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each draw, chain after chain: sampled and held parameters, and nuisance qs."""
        return self._stored_parameters.drop(columns=self.restored.columns)

    @cached_property
    def restored(self) -> pd.DataFrame:
        """The draws of numbers that are estimated through a transformation, such as B0 through its log."""
        stored = self._stored_parameters
        return stored[[name for name in self.model.parameters.restored if name in stored]]

    @cached_property
    def _stored_parameters(self) -> pd.DataFrame:
        columns: dict[str, Any] = {}
        stored = self.quantities.data_vars
        for series in filter(stored.__contains__, self.model.parameters.series):
            if (draws := stored[series]).ndim == 2:
                columns[series] = draws.to_numpy().ravel()
            else:
                names = [element_name(series, label) for label in draws[element_dim(series)].to_numpy()]
                columns |= dict(zip(names, draws.to_numpy().reshape(-1, len(names)).T, strict=True))
        return pd.DataFrame(columns | self.held)

    @cached_property
    def history(self) -> xr.Dataset:
        """F, SPR, total biomass and dynamic B0 by year, at up to 1000 evenly spaced draws."""
        return history(self.model, spaced(self.parameters, HISTORY_DRAWS))

    @cached_property
    def curves(self) -> xr.Dataset:
        """Median weight (t), maturity, M and selectivity by year, category and age."""
        return median_curves(self.model, spaced(self.parameters, CURVE_DRAWS))

    @cached_property
    def sampled_model(self) -> Assessment:
        """The model, with each nuisance q that was integrated over as the ordinary parameter it then was."""
        if not self.datatree.attrs.get("nuisance_integrated"):
            return self.model
        return with_ordinary_catchabilities(self.model, self.parameters.median())

    @cached_property
    def convergence(self) -> Convergence:
        """The checks of the draws; its `table` has each sampled parameter's R-hat and ESS."""
        table = self.sampled_model.parameters
        sampled = [name for name in self.parameters if table[name].estimated and name not in self.held]
        draws, stats = self._by_chain(self.parameters[sampled]), self.datatree["sample_stats"].to_dataset()
        if "pareto_k" in (attrs := self.datatree.attrs):
            return Convergence(mixing(draws, sampled), len(draws), pareto_k=float(attrs["pareto_k"]))
        effort = Effort(**json.loads(attrs["effort"])) if "effort" in attrs else None
        mixed = Convergence.of(draws, sampled, {str(name): x.to_numpy() for name, x in stats.items()}, effort)
        return replace(mixed, not_finite=int((~np.isfinite(headline(self.quantities))).any(axis=1).sum()))

    @property
    def converged(self) -> bool:
        """Whether every check of the draws passed. If not, `verdict` says what to do."""
        return self.convergence.passed

    @property
    def verdict(self) -> str:
        """Whether the draws can be trusted, with advice if not, and anything that qualifies them."""
        held = [f"Held in sampling: {name} = {value:.6g}." for name, value in self.held.items()]
        return "\n".join([self.convergence.verdict, *held, *self._cautions_of_model])

    @property
    def cautions(self) -> list[str]:
        """Each check that failed, and anything else that qualifies the draws. The verdict holds them all."""
        return [*self.convergence.failures, *self.convergence.cautions, *self._cautions_of_model]

    def summary(self) -> pd.DataFrame:
        """Mean, sd, quantiles, ESS and R-hat of B0, the last SSB, status (their ratio) and each parameter."""
        draws = headline(self.quantities).join(self.parameters).join(self.restored)
        table = pd.DataFrame({"mean": draws.mean(skipna=False), "sd": draws.std(skipna=False)})
        table[list(QUANTILES)] = np.quantile(draws, list(QUANTILES.values()), axis=0).T
        others = draws.drop(columns=self.convergence.table.index)
        diagnostics = pd.concat([mixing(self._by_chain(others), others.columns), self.convergence.table])
        return table.join(diagnostics).rename_axis("name")

    def record(self) -> dict[str, Any]:
        """Plain data, as `yearclass sample --json` prints it."""
        chains, draws = self.quantities["B0"].shape[:2]
        run = {name: self.datatree.attrs.get(name) for name in ("method", "engine", "seed", "gradients")}
        run |= {"verdict": self.verdict, "cautions": self.cautions}
        summary = self.summary().to_dict("index")
        return {**self.convergence.record(), "chains": chains, "draws": draws, **run, "summary": summary}

    def save(self, path: str | Path, small: bool = False) -> Path:
        """Write NetCDF, with the model and its data. A file is replaced only once the new one is whole.

        A `small` file holds only the parameters, B0, status and the sampler's statistics. `load_posterior`
        computes the rest again, which takes a few seconds.
        """
        if not small:
            return write_result(self.datatree, self.model, Path(path))
        names = [name for name in (*self.model.parameters.series, "B0", "status") if name in self.quantities]
        groups = {
            "posterior": self.quantities[names],
            "sample_stats": self.datatree["sample_stats"].to_dataset(),
        }
        kept = xr.DataTree.from_dict({"/": xr.Dataset(attrs=self.datatree.attrs), **groups})
        return write_result(kept, self.model, Path(path), SMALL_FORMAT)

    @cached_property
    def _cautions_of_model(self) -> list[str]:
        from_the_fit = json.loads(self.datatree.attrs.get("cautions", "[]"))
        return [*from_the_fit, *posterior_cautions(self.model, self.parameters, self.datatree)]

    def _by_chain(self, columns: pd.DataFrame) -> Any:
        return columns.to_numpy().reshape(self.quantities.sizes["chain"], self.quantities.sizes["draw"], -1)

    def _repr_html_(self) -> str:
        summary, names = self.summary(), [*self.parameters, *self.restored]
        tables = {"Biomass (t) and status": summary.drop(names), "Parameters": summary.loc[names]}
        text = f"{self.verdict}\n{self.model.notes}"
        return card(f"Posterior of {len(self.parameters):,} draws", text, tables, self.converged)

    def __repr__(self) -> str:
        return f"{self.verdict}\n{table_text(self.summary().drop([*self.parameters, *self.restored]))}"


def load_posterior(
    path: str | Path, model: Assessment | None = None, kind: type[Assessment] = Assessment
) -> Posterior:
    """A saved posterior. Given a `model`, it is refused unless it was sampled from that same model."""
    stored = Posterior(*read_result(Path(path), model, kind))
    return stored if "SSB" in stored.quantities else _completed(stored, str(path))


def _completed(small: Posterior, source: str) -> Posterior:
    model, attrs = small.sampled_model, small.datatree.attrs
    draws = small.parameters[[name for name in model.parameters.estimated if name not in small.held]]
    stats = {str(name): each.to_numpy() for name, each in small.datatree["sample_stats"].data_vars.items()}
    datatree = build_datatree(model, draws, small.held, stats, spawn_seeds(int(attrs["seed"]), 2)[1])
    datatree.attrs = attrs
    if not np.allclose(
        datatree["posterior"]["status"], small.quantities["status"], rtol=1e-6, equal_nan=True
    ):
        cause = "this yearclass computes another status from these draws than the one that saved them"
        raise InputError(f"{cause}; open them with that release, or sample again", source=source)
    return Posterior(small.model, datatree)
