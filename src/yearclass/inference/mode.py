"""The result of a fit: the MAP, with standard errors by the delta method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.display import Card, Result, number, plural
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation, evaluate_program
from yearclass.inference.optimisation.optimise import GAIN_TOLERANCE, Optimum
from yearclass.inference.optimisation.start import size_parameters
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.inference.results.cautions import mode_cautions
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import OF_HISTORY, history, median_curves
from yearclass.model import Assessment
from yearclass.program.output import prior_terms

Z_95 = 1.959964  # the standard errors on each side of a 95% interval
LAPLACE_COMPONENT = "laplace_correction"  # the component that makes a joint objective marginal
DELTA_METHOD_STEP = 1e-6  # in standard deviations
CLOSE_OBJECTIVE = 2  # the data hardly prefer the best mode to one whose objective is within this
NOTABLE_DIFFERENCE = 0.02  # between two modes, as a share of B0 or of status


@dataclass(frozen=True, repr=False)
class Mode(Result):
    """The maximum a posteriori (MAP) point, with no Jacobian, which CASAL calls the MPD.

    Standard errors come from the curvature at the mode. They take parameters on a bound as known, so they
    understate the uncertainty whenever there are any; the posterior does not.
    """

    evaluation: Evaluation
    free: list[str]
    optimum: Optimum
    natural_covariance: Array
    modes: pd.DataFrame  # each distinct mode, best first, with how many starts reached it and its parameters
    gradients: int = 0  # the number that the search took
    laplace_correction: float | None = None  # ½ log det of the Hessian in the effects that are integrated out
    other_mode_cautions: tuple[str, ...] = ()  # one for each other mode that could hold posterior mass
    cmdstan_gain: float | None = None  # what CmdStan's optimiser took off the objective, if it was run

    @property
    def model(self) -> Assessment:
        """The model that was fitted."""
        return self.evaluation.model

    @property
    def parameters(self) -> pd.Series:
        """The estimates by dotted name, on their natural scales."""
        return self.evaluation.parameters.iloc[0].rename("estimate")

    @property
    def restored(self) -> pd.Series:
        """The numbers that are estimated through a transformation, such as B0 through its log."""
        return self.evaluation.restored.iloc[0].rename("estimate")

    @property
    def held(self) -> dict[str, float]:
        """The parameters that this fit was told to keep at given values."""
        return self.evaluation.points.iloc[0].drop(self.free).to_dict()

    @property
    def mode_parameters(self) -> pd.DataFrame:
        """The parameters at each of `modes`, in the form that `Model.evaluate` takes."""
        return self.modes.drop(columns=["objective", "starts", "converged"])

    @property
    def is_marginal(self) -> bool:
        """Whether random effects are integrated out. If so, the objective is marginal rather than joint."""
        return self.laplace_correction is not None

    @property
    def objective(self) -> float:
        """The sum of the components. Lower is better, but only between fits to the same data."""
        return float(self.components.sum(skipna=False))

    @property
    def components(self) -> pd.Series:
        """Each likelihood, prior and penalty as a negative log, and any Laplace correction."""
        components = self.evaluation.components.iloc[0].rename("objective")
        if self.is_marginal:
            components[LAPLACE_COMPONENT] = self.laplace_correction
        return components

    @property
    def marginal_nll(self) -> float | None:
        """The negative log likelihood of the data at these estimates, with random effects integrated out.

        Unlike the objective, it has the likelihoods' constants, and no penalty or prior on a fixed effect.
        It is None for a joint mode of random effects.
        """
        latents = list(self.model.parameters.latents)
        if not self.is_marginal and not set(latents).isdisjoint(self.free):
            return None
        evaluation = self.evaluation
        fitted = [series.name for series in evaluation.program.series if series.is_fitted]
        log_likelihood = sum(float(evaluation.log_likelihood[name].sum(skipna=False)) for name in fitted)
        # The ½ log 2π that the density of each latent value omits cancels that of Laplace's formula.
        log_density = prior_terms(evaluation.program, evaluation.generated)[latents].to_numpy().sum()
        return float((self.laplace_correction or 0) - log_likelihood - log_density)

    @property
    def fixed_effects(self) -> int:
        """The number of parameters that this fit estimated, with each nuisance q but no latent value."""
        table = self.model.parameters
        nuisance = [name for name, row in table.items() if row.nuisance]
        return len(set(self.free).difference(table.latents)) + len(nuisance)

    @property
    def aic(self) -> float | None:
        """Akaike's (1974) information criterion: twice the sum of `marginal_nll` and `fixed_effects`.

        Lower is better, but only between fits to the same data. `compare` checks that, and ranks them.
        It is taken at the MAP, so it is Akaike's own only if no penalty or prior moves the fixed effects.
        """
        marginal_nll = self.marginal_nll
        return None if marginal_nll is None else 2 * (marginal_nll + self.fixed_effects)

    @property
    def quantities(self) -> xr.Dataset:
        """B0, R0, status, SSB, recruitment, YCS, catches, exploitation, selectivity and numbers at age."""
        return self.evaluation.quantities.isel(point=0)

    @property
    def converged(self) -> bool:
        """Whether one more Newton step would lower the objective by less than 0.001, and all is finite."""
        return self.optimum.converged and self._is_finite

    @property
    def on_bounds(self) -> list[str]:
        """The parameters that ended on a bound, which then sets their values rather than the data."""
        return [name for name, flag in zip(self.free, self.optimum.on_bound, strict=True) if flag]

    @property
    def undetermined(self) -> list[str]:
        """The parameters along which the objective has no curvature, and which so have no standard error."""
        return [name for name, flag in zip(self.free, self.optimum.undetermined, strict=True) if flag]

    @property
    def size_is_unknown(self) -> bool:
        """Whether a stock's size is on a bound or undetermined.

        The curvature then takes the size as known, which is the opposite of the truth. So biomass, status and
        all that follows from them get no standard error.
        """
        without_error = self.on_bounds + self.undetermined
        return any(row.name in without_error for row in size_parameters(self.model))

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the free parameters on their natural scales, from the inverse Hessian."""
        return pd.DataFrame(self.natural_covariance, self.free, self.free)

    @property
    def warm_start(self) -> WarmStart:
        """The estimates and their covariance, which are all that `fit(near=...)` needs of this fit."""
        has_error = ~(self.optimum.on_bound | self.optimum.undetermined)
        has_error &= np.diag(self.natural_covariance) > 0
        return WarmStart(self.evaluation.points.iloc[0], self.covariance.loc[has_error, has_error])

    @cached_property
    def standard_errors(self) -> xr.Dataset:
        """The standard errors of B0, status, SSB and the other quantities, by the delta method."""
        perturbed = self._perturbed.quantities
        slopes = (perturbed - perturbed.isel(point=0)) / DELTA_METHOD_STEP
        errors = (slopes**2).sum("point", skipna=False) ** 0.5
        return errors * np.nan if self.size_is_unknown else errors

    def standard_errors_of(self, derive: Callable[[xr.Dataset], pd.DataFrame]) -> pd.Series:
        """Apply the delta method to each column of `derive(quantities)`, which must have a row per point."""
        return self._derived_errors(derive(self._perturbed.quantities))

    @property
    def history(self) -> xr.Dataset:
        """F, SPR, total biomass and dynamic B0 by year."""
        return self._perturbed_history.isel(point=0)

    @cached_property
    def curves(self) -> xr.Dataset:
        """Weight (t), maturity, M and selectivity by year, category and age."""
        return median_curves(self.model, self.evaluation.points)

    def by_year(self) -> pd.DataFrame:
        """Tabulate SSB, recruitment, F and the rest of `history`, each followed by its standard error."""
        columns = {}
        for stock in self.model.partition.stocks:
            perturbed = self._perturbed_history.sel(stock=stock) if stock else self._perturbed_history
            suffix = f"[{stock}]" if stock else ""
            for name in ("SSB", "recruitment", *OF_HISTORY):
                if name not in perturbed:
                    continue
                values = pd.DataFrame(perturbed[name].data, columns=perturbed.year)
                label = name.removesuffix("_by_year")
                columns[f"{label}{suffix}"] = values.iloc[0]
                columns[f"{label}_se{suffix}"] = self._derived_errors(values)
        return pd.DataFrame(columns).rename_axis("year")

    def summary(self) -> pd.DataFrame:
        """Tabulate the estimate, standard error and bounds of the headline quantities and each parameter."""
        values = self.evaluation.parameters.join(self.evaluation.restored)
        perturbed = self._perturbed.parameters.join(self._perturbed.restored)
        estimates = headline(self.evaluation.quantities).join(values).iloc[0]
        errors = pd.concat([self.standard_errors_of(headline), _delta_method(perturbed)])
        notes = self._notes()
        rows = {**self.model.parameters, **self.model.parameters.restored}

        table = pd.DataFrame({"estimate": estimates, "se": errors[estimates.index]})
        table.loc[list(notes), "se"] = np.nan
        table["lower"] = pd.Series({name: rows[name].lower for name in values})
        table["upper"] = pd.Series({name: rows[name].upper for name in values})
        table["note"] = [notes.get(name, "") for name in table.index]
        return table.rename_axis("name")

    @property
    def verdict(self) -> str:
        """Whether the fit converged, and anything that qualifies it."""
        remarks = []
        if len(self.modes) > 1:
            rise = self.modes["objective"].iloc[1] - self.objective
            remarks.append(
                f"{self.modes['starts'].sum()} starts found {len(self.modes)} modes; the next best is "
                f"{rise:.3g} higher."
            )
        if self.is_marginal:
            remarks.append("Random effects are integrated out, by the Laplace approximation.")
        if self.is_marginal and self.converged:
            remarks.append(f"AIC is {self.aic:.2f}, with {plural(self.fixed_effects, 'fixed effect')}.")
        if self.cmdstan_gain is not None and self.cmdstan_gain < GAIN_TOLERANCE:
            remarks.append("CmdStan's own optimiser, started from this point, found no better one.")
        if not self.converged:
            return "\n".join(self.cautions + remarks)
        return "\n".join([f"Converged, with an objective of {self.objective:.4f}.", *remarks, *self.cautions])

    @property
    def cautions(self) -> list[str]:
        """Everything that qualifies the fit. The verdict holds it all, and so does any advice built on it."""
        lines = self._convergence_cautions()
        if self.on_bounds:
            lines.append(f"On a bound: {', '.join(self.on_bounds)}.")
        if self.undetermined:
            lines.append(f"Not determined by the data or priors: {', '.join(self.undetermined)}.")
        if self.size_is_unknown:
            lines.append(
                "So the stock's size is not estimated, and biomass and status have no standard error."
            )
        else:
            errors = pd.Series(np.sqrt(np.diag(self.natural_covariance)), self.free)
            lines += mode_cautions(self.model, self.parameters, errors)
        if not self.is_marginal:
            lines += joint_mode_cautions(self.model, self.free)
        lines += self.other_mode_cautions or self._close_mode_cautions
        return lines + self.evaluation.cautions

    @property
    def rivals(self) -> tuple[str, ...]:
        """The earlier name of `other_mode_cautions`."""
        return self.other_mode_cautions

    def record(self) -> dict[str, Any]:
        """Return the fit as plain data, as `yearclass fit --json` prints it."""
        return {
            **self.evaluation.records()[0],
            "objective": self.objective,
            "components": self.components.to_dict(),
            "marginal_nll": self.marginal_nll,
            "fixed_effects": self.fixed_effects,
            "aic": self.aic,
            "converged": self.converged,
            "cautions": self.cautions,
            "gradients": self.gradients,
            "cmdstan_gain": self.cmdstan_gain,
            "on_bounds": self.on_bounds,
            "undetermined": self.undetermined,
            "standard_errors": self.summary()["se"].to_dict(),
            "modes": self.modes.to_dict("records"),
        }

    def _notes(self) -> dict[str, str]:
        """Say why each parameter that has no standard error lacks one."""
        notes = dict.fromkeys(self.undetermined, "undetermined") | dict.fromkeys(self.on_bounds, "on a bound")
        for name in self.restored.index:
            transformation = self.model.parameters.transformation_of(name)
            if transformation and all(coordinate in notes for coordinate in transformation.coordinates):
                notes[name] = notes[transformation.coordinates[0]]
        return notes

    def _convergence_cautions(self) -> list[str]:
        lines = []
        if not self._is_finite:
            lines.append("Not converged: the objective or the biomass is not finite at the point reached.")
        elif not self.converged:
            lines.append(
                f"Not converged: the objective, {self.objective:.4f}, could still fall by about "
                f"{self.optimum.gain:.2g} (the limit is {GAIN_TOLERANCE:g}). Try more starts, or fix a "
                "parameter that the data do not determine."
            )
        if self.cmdstan_gain is not None and self.cmdstan_gain >= GAIN_TOLERANCE:
            lines.append(
                f"CmdStan's own optimiser found a better point, with an objective {self.cmdstan_gain:.3g} "
                "lower than where the search had ended. The fit went on from there, but try more starts."
            )
        if self.optimum.on_kink:
            lines.append(
                "The mode lies on a kink, such as a catch at its limit, so the standard errors are rough."
            )
        return lines

    @cached_property
    def _close_mode_cautions(self) -> tuple[str, ...]:
        """Warn of the best other mode that fits about as well, but tells another story of the stock."""
        is_close = self.modes["converged"] & (self.modes["objective"] < self.objective + CLOSE_OBJECTIVE)
        is_close.iloc[0] = False
        if not is_close.any():
            return ()
        others = evaluate_program(self.evaluation.program, self.mode_parameters[is_close], "embedded")
        best = headline(self.evaluation.quantities)[["B0", "status"]].iloc[0]
        figures = headline(others.quantities)[["B0", "status"]].to_numpy()
        for objective, (B0, status) in zip(self.modes["objective"][is_close], figures, strict=True):
            if not np.allclose([B0, status], best, rtol=NOTABLE_DIFFERENCE, atol=0):
                rise = objective - self.objective
                return (
                    f"Another mode fits about as well, with an objective only {rise:.2f} higher. "
                    f"It has B0 {number(B0)} and status {number(status)}, against "
                    f"{number(best['B0'])} and {number(best['status'])}. The standard errors leave it out.",
                )
        return ()

    @property
    def _is_finite(self) -> bool:
        return bool(np.isfinite(self.objective) and np.isfinite(self.quantities["SSB"]).all())

    def _derived_errors(self, perturbed: pd.DataFrame) -> pd.Series:
        errors = _delta_method(perturbed)
        return errors * np.nan if self.size_is_unknown else errors

    @cached_property
    def _perturbed_history(self) -> xr.Dataset:
        return history(self.model, self._perturbed.points)

    @cached_property
    def _perturbed(self) -> Evaluation:
        """Evaluate at the mode, and a small step along each column of a square root of the covariance."""
        sd = np.sqrt(np.diag(self.natural_covariance)) + 1e-300
        correlation = self.natural_covariance / sd / sd[:, None]
        eigenvalues, eigenvectors = np.linalg.eigh(correlation)
        steps = DELTA_METHOD_STEP * (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))).T * sd
        points = self.evaluation.points.iloc[[0] * (len(steps) + 1)].reset_index(drop=True)
        points[self.free] += np.vstack([np.zeros(len(sd)), steps])
        return evaluate_program(self.evaluation.program, points, "embedded")

    def _card(self) -> Card:
        summary = self.summary()
        parameters = [*self.parameters.index, *self.restored.index]
        tables = {
            "Biomass (t) and status": summary.drop(parameters)[["estimate", "se"]],
            "Parameters": summary.loc[parameters],
            "Components of the objective": self.components.to_frame(),
        }
        return Card("MAP", self.verdict, tables, self.converged)


def joint_mode_cautions(model: Assessment, free: Sequence[str]) -> list[str]:
    """Return a caution for each random effect whose sigma is `free`, as the joint mode then misleads."""
    return [
        f"The mode is not meaningful while {name} is estimated: it depends on how the random effect is "
        "written, and often runs to a bound. Integrate the random effect out, as `fit` does by default."
        for name in model.parameters.effect_sigmas
        if name in free
    ]


def _delta_method(perturbed: pd.DataFrame) -> pd.Series:
    """Return each column's standard error, from its value at the mode and after each small step."""
    slopes = (perturbed - perturbed.iloc[0]) / DELTA_METHOD_STEP
    return (slopes**2).sum(skipna=False) ** 0.5
