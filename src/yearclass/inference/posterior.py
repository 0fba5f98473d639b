"""The result of sampling, and how it is saved and opened again."""

import json
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.display import Card, Result
from yearclass.engines.protocol import Array
from yearclass.errors import InputError, YearclassError, YearclassWarning
from yearclass.execution import spawn_seeds
from yearclass.inference.results.cautions import posterior_cautions
from yearclass.inference.results.convergence import Convergence, mixing_diagnostics
from yearclass.inference.results.datatree import build_datatree, element_dim, numbers_at_age, with_all_series
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import history, median_curves, thin
from yearclass.inference.results.leave_year_out import extend_arviz
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.inference.results.storage import estimate_bytes, read_result, write_result
from yearclass.inference.sampling.centring import centred_effects
from yearclass.inference.sampling.statistics import SamplerStatistics
from yearclass.model import Assessment
from yearclass.model.edited import EditedAssessment, refuse_edited, with_program
from yearclass.model.parameter_table import element_name

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
HISTORY_DRAWS = 1000
CURVE_DRAWS = 200
RECOMPUTED_DRAWS = 20  # a saved posterior is checked at this many draws as it is opened
MAX_FILE_BYTES = 100_000_000  # unless the whole result is asked for
MAX_SHARE_OF_ARRAYS = 0.95  # of that; the rest allows for the model, the headers and the error of an estimate


@dataclass(frozen=True, repr=False)
class Posterior(Result):
    """Draws from a model's posterior. `datatree` is ArviZ data, and `to_arviz()` hands it to ArviZ.

    Its groups are posterior (parameters under their dotted names, then derived quantities), sample_stats,
    observed_data, fitted, posterior_predictive, log_likelihood (by series and year) and log_prior.
    """

    model: Assessment
    datatree: xr.DataTree
    _cautions_of_file: tuple[str, ...] = ()  # what `load_posterior` found

    def __post_init__(self) -> None:
        extend_arviz()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)  # a posterior that comes from a worker is not initialised again
        extend_arviz()

    @property
    def quantities(self) -> xr.Dataset:
        """The posterior group: each parameter and derived quantity, by chain and draw."""
        return self.datatree["posterior"].to_dataset()

    @property
    def held(self) -> dict[str, float]:
        """The parameters that were held at a value during sampling."""
        return dict(json.loads(self.datatree.attrs["held"]))

    @property
    def mode(self) -> dict[str, float] | None:
        """The parameters at the MAP, if sampling started from it."""
        return dict(json.loads(self.datatree.attrs["map"])) if "map" in self.datatree.attrs else None

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each draw, chain after chain: sampled and held parameters, and nuisance qs."""
        draws = self._stored_parameters.drop(columns=self.restored.columns)
        if isinstance(self.model, EditedAssessment):
            draws.attrs["program"] = self.model.program.name  # so that no other model is run at them
        return draws

    @cached_property
    def restored(self) -> pd.DataFrame:
        """The draws of numbers that are estimated through a transformation, such as B0 through its log."""
        stored = self._stored_parameters
        return stored[[name for name in self.model.parameters.restored if name in stored]]

    @cached_property
    def history(self) -> xr.Dataset:
        """F, SPR, total biomass and dynamic B0 by year, at up to 1000 evenly spaced draws."""
        return history(self.model, thin(self.parameters, HISTORY_DRAWS))

    @cached_property
    def curves(self) -> xr.Dataset:
        """The median weight (t), maturity, M and selectivity, by year, category and age."""
        return median_curves(self.model, thin(self.parameters, CURVE_DRAWS))

    @cached_property
    def sampled_model(self) -> Assessment:
        """The model, with each nuisance q that was integrated over as the ordinary parameter it then was."""
        if not self.datatree.attrs.get("nuisance_integrated"):
            return self.model
        return with_ordinary_catchabilities(self.model, self.parameters.median())

    @cached_property
    def convergence(self) -> Convergence:
        """The checks of the draws. Their `table` has each sampled parameter's R-hat and ESS."""
        attrs = self.datatree.attrs
        names = list(self._sampled_parameters.columns)
        draws = self._by_chain(self._sampled_parameters)
        if "pareto_k" in attrs:
            table = mixing_diagnostics(draws, names)
            return Convergence(table, len(draws), pareto_k=float(attrs["pareto_k"]))
        effort = SamplerStatistics(**json.loads(attrs["effort"])) if "effort" in attrs else None
        convergence = Convergence.of(draws, names, self._sample_stats, effort)
        is_finite = np.isfinite(headline(self.quantities)).all(axis=1)
        return replace(convergence, not_finite=int((~is_finite).sum()))

    @property
    def converged(self) -> bool:
        """Whether every check of the draws passed. If not, `verdict` says what to do."""
        return self.convergence.passed

    @property
    def verdict(self) -> str:
        """Whether the draws can be trusted, with advice if not, and anything that qualifies them."""
        remarks = [f"Held in sampling: {name} = {value:.6g}." for name, value in self.held.items()]
        if isinstance(self.model, EditedAssessment):
            remarks.append(f"These are draws from {self.model.program.name}.")
        return "\n".join([self.convergence.verdict, *remarks, *self._other_cautions])

    @property
    def cautions(self) -> list[str]:
        """Each check that failed, and everything else that qualifies the draws or any advice from them."""
        return [*self.convergence.failures, *self.convergence.cautions, *self._other_cautions]

    def summary(self) -> pd.DataFrame:
        """Return the mean, sd, quantiles, ESS and R-hat of B0, the last SSB, status and each parameter."""
        draws = headline(self.quantities).join(self.parameters).join(self.restored)
        table = pd.DataFrame({"mean": draws.mean(skipna=False), "sd": draws.std(skipna=False)})
        table[list(QUANTILES)] = np.quantile(draws, list(QUANTILES.values()), axis=0).T
        derived = draws.drop(columns=self.convergence.table.index)
        of_derived = mixing_diagnostics(self._by_chain(derived), derived.columns)
        diagnostics = pd.concat([of_derived, self.convergence.table])
        return table.join(diagnostics).rename_axis("name")

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass sample --json` prints it."""
        attrs = self.datatree.attrs
        return {
            **self.convergence.record(),
            "chains": self.quantities.sizes["chain"],
            "draws": self.quantities.sizes["draw"],
            **{name: attrs.get(name) for name in ("method", "engine", "seed", "gradients")},
            "verdict": self.verdict,
            "cautions": self.cautions,
            "summary": self.summary().to_dict("index"),
        }

    def to_arviz(self) -> Any:
        """Return `datatree` in the form that the installed `arviz` package takes.

        ArviZ 1 takes it as it is. ArviZ 0.23, which is the last for Python 3.11, needs an `InferenceData`.
        """
        import arviz

        if arviz.__version__.startswith("0."):
            return arviz.from_datatree(self.datatree)
        return self.datatree

    def save(self, path: str | Path, small: bool | None = None) -> Path:
        """Write NetCDF, with the model and its data. A file is replaced only once the new one is whole.

        A `small` file holds only the parameters, B0, status and the sampler's statistics. `load_posterior`
        computes the rest again, which takes a few seconds. By default, a file that would pass 100 MB leaves
        out the numbers at age or, if that is not enough, is small, and a warning says which. With
        `small=False` it is whole, whatever its size.
        """
        if small:
            refuse_edited(self.model)
            return write_result(self._small_datatree(), self.model, Path(path))
        can_be_computed_again = not (isinstance(self.model, EditedAssessment) or self._cautions_of_file)
        if small is not None or not can_be_computed_again or _is_within_limit(self.datatree):
            return write_result(self.datatree, self.model, Path(path))

        reduced = self.datatree.copy()
        reduced["posterior"] = self.quantities.drop_vars("numbers_at_age", errors="ignore")
        left_out = "the numbers at age"
        if not _is_within_limit(reduced):
            reduced = self._small_datatree()
            left_out = "all but the parameters, B0, status and the sampler's statistics"
        saved = write_result(reduced, self.model, Path(path))
        message = (
            f"{saved.name} leaves out {left_out}, as the whole would take about "
            f"{MAX_FILE_BYTES / 1e6:.0f} MB or more. yearclass computes what is left out when it opens the "
            "file. To keep everything in it, give --whole, or small=False in Python."
        )
        warnings.warn(message, YearclassWarning, stacklevel=2)
        return saved

    def _small_datatree(self) -> xr.DataTree:
        names = [name for name in (*self.model.parameters.series, "B0", "status") if name in self.quantities]
        groups = {
            "/": xr.Dataset(attrs=self.datatree.attrs),
            "posterior": self.quantities[names],
            "sample_stats": self.datatree["sample_stats"].to_dataset(),
        }
        return xr.DataTree.from_dict(groups)

    @cached_property
    def _stored_parameters(self) -> pd.DataFrame:
        quantities = self.quantities
        columns: dict[str, Any] = {}
        for series in self.model.parameters.series:
            if series not in quantities.data_vars:
                continue
            draws = quantities[series]
            if draws.ndim == 2:
                columns[series] = draws.to_numpy().ravel()
            else:
                names = [element_name(series, label) for label in draws[element_dim(series)].to_numpy()]
                by_element = draws.to_numpy().reshape(-1, len(names)).T
                columns.update(zip(names, by_element, strict=True))
        return pd.DataFrame(columns | self.held)

    @cached_property
    def _sampled_parameters(self) -> pd.DataFrame:
        table = self.sampled_model.parameters
        held = self.held
        names = [name for name in self.parameters if table[name].estimated and name not in held]
        return self.parameters[names]

    @property
    def _sample_stats(self) -> dict[str, Any]:
        variables = self.datatree["sample_stats"].data_vars
        return {str(name): values.to_numpy() for name, values in variables.items()}

    @cached_property
    def _other_cautions(self) -> list[str]:
        of_fit = json.loads(self.datatree.attrs.get("cautions", "[]"))
        of_draws = posterior_cautions(self.model, self.parameters, self.datatree)
        return [*self._cautions_of_file, *of_fit, *of_draws]

    def _by_chain(self, columns: pd.DataFrame) -> Any:
        sizes = self.quantities.sizes
        return columns.to_numpy().reshape(sizes["chain"], sizes["draw"], -1)

    def _card(self) -> Card:
        summary = self.summary()
        names = [*self.parameters, *self.restored]
        tables = {"Biomass (t) and status": summary.drop(names), "Parameters": summary.loc[names]}
        text = f"{self.verdict}\n{self.model.notes}"
        return Card(f"Posterior of {len(self.parameters):,} draws", text, tables, self.converged)


def _is_within_limit(datatree: xr.DataTree) -> bool:
    room = MAX_SHARE_OF_ARRAYS * MAX_FILE_BYTES
    return datatree.nbytes <= room or estimate_bytes(datatree) <= room


def load_posterior(
    path: str | Path, model: Assessment | None = None, kind: type[Assessment] = Assessment
) -> Posterior:
    """Open a saved posterior. Given a `model`, it is refused unless it was sampled from that same model.

    Some of its draws are evaluated again. If today's Stan code gives them other results, there is a warning,
    which stays among the posterior's cautions. An edit to the model's own Stan is refused if it does so.
    """
    stored_model, datatree = read_result(Path(path), model, kind)
    if isinstance(stored_model, EditedAssessment):  # the file holds all of its Stan, so none can have changed
        return Posterior(with_program(model or stored_model, stored_model.program), datatree)
    stored = Posterior(model or stored_model, datatree)
    if stored.model.stan != stored_model.stan:
        _check_edit_to_own_stan(stored, str(path))
    if "SSB" not in stored.quantities:
        datatree = _complete_small_file(stored, str(path))
    of_other_code = _cautions_of_other_code(stored, RECOMPUTED_DRAWS)
    if "numbers_at_age" not in datatree["posterior"]:
        if of_other_code:
            of_other_code.append(
                "The file has no numbers at age, and they cannot now be computed as they were."
            )
        else:
            datatree["posterior"] = stored.quantities.assign(numbers_at_age=_numbers_at_age(stored))
    cautions = (*of_other_code, *_cautions_of_old_centring(stored))
    for caution in cautions:
        warnings.warn(f"{path}: {caution}", YearclassWarning, stacklevel=3)
    return Posterior(stored.model, with_all_series(datatree, stored.model), cautions)


def _check_edit_to_own_stan(stored: Posterior, source: str) -> None:
    """Refuse the edit unless every draw keeps its results. Without a stored objective, that is not known."""
    has_objective = "objective" in stored.datatree["sample_stats"]
    if not has_objective or _cautions_of_other_code(stored, len(stored.parameters)):
        cause = "the model has changed since this was sampled, so sample it again: its own Stan differs"
        raise InputError(cause, source=source)


def _numbers_at_age(stored: Posterior) -> xr.Variable:
    shape = stored._sample_stats["lp"].shape
    return numbers_at_age(stored.sampled_model, stored._sampled_parameters, stored.held, shape).variable


def _complete_small_file(small: Posterior, source: str) -> xr.DataTree:
    """Compute again all that a small file leaves out."""
    attrs = small.datatree.attrs
    _, predictive_seed = spawn_seeds(int(attrs["seed"]), 2)
    stats = small._sample_stats
    datatree = build_datatree(
        small.sampled_model, small._sampled_parameters, small.held, stats, predictive_seed
    )
    datatree.attrs = attrs
    status = datatree["posterior"]["status"]
    if not np.allclose(status, small.quantities["status"], rtol=1e-6, equal_nan=True):
        cause = "this yearclass computes another status from these draws than the one that saved them"
        raise InputError(f"{cause}; open them with that release, or sample again", source=source)
    if "objective" in stats:
        datatree["sample_stats"]["objective"].data[:] = stats["objective"]  # as it was when they were drawn
    else:
        datatree["sample_stats"] = datatree["sample_stats"].to_dataset().drop_vars("objective")
    return datatree


def _cautions_of_other_code(stored: Posterior, max_draws: int) -> list[str]:
    """Evaluate some draws again, and say if the population or the density is no longer what was saved."""
    draws = thin(stored._sampled_parameters, max_draws)
    advice = "Sample again, since advice from these draws would rest on a model that they were not fitted to."
    try:
        stats = {"lp": np.zeros((1, len(draws)))}
        recomputed = build_datatree(stored.sampled_model, draws, stored.held, stats, seed=0)
    except YearclassError as error:
        return [f"The model of these draws cannot be evaluated now ({error}). {advice}"]

    def then_and_now(group: str, name: str) -> tuple[Array, Array]:
        then = stored.datatree[group].dataset[name].to_numpy().reshape(len(stored.parameters), -1)
        return then[draws.index], recomputed[group].dataset[name].to_numpy().reshape(len(draws), -1)

    def shared_variables(group: str) -> list[str]:
        if group not in stored.datatree.children or group not in recomputed.children:
            return []
        return [str(name) for name in stored.datatree[group].data_vars if name in recomputed[group].data_vars]

    changed: list[str] = []
    for name in ("B0", "SSB", "recruitment"):
        if name in shared_variables("posterior") and _quantities_differ(*then_and_now("posterior", name)):
            changed.append(name)
    for group, noun in {"log_likelihood": "the likelihood of", "log_prior": "the prior on"}.items():
        for name in shared_variables(group):
            if _log_densities_differ(*then_and_now(group, name)):
                changed.append(f"{noun} {name}")
    has_objective = "objective" in shared_variables("sample_stats")
    if has_objective and _log_densities_differ(*then_and_now("sample_stats", "objective")):
        changed.append("the objective")
    if not changed:
        return []
    return [
        "These draws were made under other Stan code, which gave other values for "
        f"{' and '.join(changed[:2])}. {advice}"
    ]


def _quantities_differ(then: Array, now: Array) -> bool:
    # The absolute tolerance is for a collapsed stock, in which rounding is magnified.
    negligible = 1e-6 * np.nanmax(np.abs(then), initial=0, where=np.isfinite(then))
    return then.shape != now.shape or not np.allclose(then, now, rtol=1e-5, atol=negligible, equal_nan=True)


def _log_densities_differ(then: Array, now: Array) -> bool:
    """Compare two log densities up to a constant, which does not change a posterior."""
    then_total = then.sum(axis=1)
    now_total = now.sum(axis=1)
    finite = np.isfinite(then_total)
    if not finite.any():
        return False
    constant = np.median(now_total[finite] - then_total[finite])
    return not np.allclose(now_total[finite] - constant, then_total[finite], rtol=1e-6, atol=1e-3)


def _cautions_of_old_centring(stored: Posterior) -> list[str]:
    """Releases that stored no objective also rewrote centred effects whose latent values were named."""
    has_sampled_sigma = set(stored.model.parameters.effect_sigmas) - set(stored.held)
    if "objective" in stored.datatree["sample_stats"] or not has_sampled_sigma:
        return []
    return [
        f"The release that made these draws misapplied any penalty or tie on {effect.name}.latent, so they "
        "are not from this model's posterior. Sample again."
        for effect in centred_effects(stored.model)
        if effect.is_referenced
    ]
