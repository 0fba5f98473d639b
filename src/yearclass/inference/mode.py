"""The result of a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.display import card, table_text
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation, evaluate_program
from yearclass.inference.optimisation.optimise import GAIN_TOLERANCE, Optimum
from yearclass.inference.optimisation.start import size_parameters
from yearclass.inference.results.cautions import mode_cautions
from yearclass.inference.results.headline import headline
from yearclass.inference.results.history import OF_HISTORY, history, median_curves
from yearclass.model import Assessment

Z_95 = 1.959964  # standard errors each side of a 95% interval
INTEGRATION = "laplace_correction"  # the component that makes a joint objective marginal
_STEP = 1e-6  # in standard deviations


@dataclass(frozen=True, repr=False)
class Mode:
    """The maximum a posteriori (MAP) point, with no Jacobian: what CASAL calls the MPD.

    Standard errors come from the curvature at the mode. They take parameters on a bound as known, so they
    understate the uncertainty whenever there are any; the posterior does not.
    """

    evaluation: Evaluation
    free: list[str]
    optimum: Optimum
    natural_covariance: Array
    modes: pd.DataFrame  # each distinct mode found, best first: objective, starts that reached it, values
    gradients: int = 0  # that the search took
    laplace_correction: float | None = (
        None  # ½ log det of the random effects' Hessian, if they are integrated out
    )
    rivals: tuple[str, ...] = ()  # a caution for each other mode that could hold posterior mass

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
    def objective(self) -> float:
        """The sum of the components. Lower is better, but only between fits to the same data."""
        return float(self.components.sum(skipna=False))

    @property
    def components(self) -> pd.Series:
        """Each likelihood, prior and penalty as a negative log, and any integration over random effects."""
        components = self.evaluation.components.iloc[0].rename("objective")
        if self.laplace_correction is not None:
            components[INTEGRATION] = self.laplace_correction
        return components

    @property
    def quantities(self) -> xr.Dataset:
        """B0, R0, status, SSB, recruitment, YCS, catches, exploitation, selectivity and numbers at age."""
        return self.evaluation.quantities.isel(point=0)

    @property
    def converged(self) -> bool:
        """True if one more Newton step would lower the objective by less than 0.001, and all is finite."""
        return self.optimum.converged and self._is_finite

    @property
    def on_bounds(self) -> list[str]:
        """Parameters that ended on a bound, which then sets their values rather than the data."""
        return [name for name, flag in zip(self.free, self.optimum.on_bound, strict=True) if flag]

    @property
    def undetermined(self) -> list[str]:
        """Parameters along which the objective has no curvature, and so no standard error."""
        return [name for name, flag in zip(self.free, self.optimum.undetermined, strict=True) if flag]

    @property
    def size_is_unknown(self) -> bool:
        """Whether a stock's size is on a bound or undetermined. The curvature then takes it as known, which
        is the opposite of the truth, so biomass, status and all that follow from it get no standard error.
        """
        doubtful = self.on_bounds + self.undetermined
        return any(row.name in doubtful for row in size_parameters(self.model))

    @property
    def covariance(self) -> pd.DataFrame:
        """Of the free parameters on their natural scales, from the curvature at the mode."""
        return pd.DataFrame(self.natural_covariance, self.free, self.free)

    @cached_property
    def standard_errors(self) -> xr.Dataset:
        """Of B0, status, SSB, recruitment and the other yearly quantities, by the delta method."""
        nearby = self._nearby.quantities
        errors = (((nearby - nearby.isel(point=0)) / _STEP) ** 2).sum("point", skipna=False) ** 0.5
        return errors * np.nan if self.size_is_unknown else errors

    def standard_errors_of(self, derive: Callable[[xr.Dataset], pd.DataFrame]) -> pd.Series:
        """Of each column of `derive(quantities)`, which has a row per point, by the delta method."""
        errors = _delta_method(derive(self._nearby.quantities))
        return errors * np.nan if self.size_is_unknown else errors

    @property
    def history(self) -> xr.Dataset:
        """F, SPR, total biomass and dynamic B0 by year."""
        return self._nearby_history.isel(point=0)

    @cached_property
    def curves(self) -> xr.Dataset:
        """Weight (t), maturity, M and selectivity by year, category and age."""
        return median_curves(self.model, self.evaluation.points)

    def by_year(self) -> pd.DataFrame:
        """SSB, recruitment, F and the rest of `history`, each followed by its standard error."""
        columns, nearby, known = {}, self._nearby_history, np.nan if self.size_is_unknown else 1
        for stock in self.model.partition.stocks:
            own, suffix = (nearby.sel(stock=stock), f"[{stock}]") if stock else (nearby, "")
            for name in filter(own.__contains__, ("SSB", "recruitment", *OF_HISTORY)):
                values, label = pd.DataFrame(own[name].data, columns=own.year), name.removesuffix("_by_year")
                columns[label + suffix] = values.iloc[0]
                columns[f"{label}_se{suffix}"] = _delta_method(values) * known
        return pd.DataFrame(columns).rename_axis("year")

    def summary(self) -> pd.DataFrame:
        """Estimate, standard error and bounds of the headline quantities and of each parameter."""
        table = {**self.model.parameters, **self.model.parameters.restored}
        nearby = self._nearby.parameters.join(self._nearby.restored)
        values = self.evaluation.parameters.join(self.evaluation.restored)
        estimates = headline(self.evaluation.quantities).join(values).iloc[0]
        errors = pd.concat([self.standard_errors_of(headline), _delta_method(nearby)])
        frame = pd.DataFrame({"estimate": estimates, "se": errors[estimates.index]})
        notes = dict.fromkeys(self.undetermined, "undetermined") | dict.fromkeys(self.on_bounds, "on a bound")
        for name in self.restored.index:
            transformation = self.model.parameters.transformation_of(name)
            if transformation and all(each in notes for each in transformation.coordinates):
                notes[name] = notes[transformation.coordinates[0]]
        frame.loc[list(notes), "se"] = np.nan
        for bound in ("lower", "upper"):
            frame[bound] = pd.Series({name: getattr(table[name], bound) for name in values})
        return frame.assign(note=[notes.get(name, "") for name in frame.index]).rename_axis("name")

    @property
    def verdict(self) -> str:
        """Whether the fit converged, and anything that qualifies it."""
        lines = [f"Converged, with an objective of {self.objective:.4f}."] * self.converged
        if len(self.modes) > 1:
            lines.append(
                f"{self.modes['starts'].sum()} starts found {len(self.modes)} modes; the next best is "
                f"{self.modes['objective'].iloc[1] - self.objective:.3g} higher."
            )
        if self.laplace_correction is not None:
            lines.append("Random effects are integrated out, by the Laplace approximation.")
        return "\n".join(lines + self.cautions if self.converged else self.cautions + lines)

    @property
    def cautions(self) -> list[str]:
        """Whatever qualifies the fit, such as a search that did not converge. The verdict holds them all."""
        lines = []
        if not self._is_finite:
            lines.append("Not converged: the objective or the biomass is not finite at the point reached.")
        elif not self.converged:
            lines.append(
                f"Not converged: the objective, {self.objective:.4f}, could still fall by about "
                f"{self.optimum.gain:.2g} (the limit is {GAIN_TOLERANCE:g}). Try more starts, or fix a "
                "parameter that the data do not determine."
            )
        if self.optimum.on_kink:
            lines.append(
                "The mode lies on a kink, such as a catch at its limit, so the standard errors are rough."
            )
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
        if self.laplace_correction is None:
            lines += joint_mode_cautions(self.model, self.free)
        return [*lines, *self.rivals, *self.evaluation.cautions()]

    def record(self) -> dict[str, Any]:
        """Plain data, as `yearclass fit --json` prints it."""
        return {
            **self.evaluation.records()[0],
            "objective": self.objective,
            "components": self.components.to_dict(),
            "converged": self.converged,
            "cautions": self.cautions,
            "gradients": self.gradients,
            "on_bounds": self.on_bounds,
            "undetermined": self.undetermined,
            "standard_errors": self.summary()["se"].to_dict(),
            "modes": self.modes.to_dict("records"),
        }

    @property
    def _is_finite(self) -> bool:
        return bool(np.isfinite(self.objective) and np.isfinite(self.quantities["SSB"]).all())

    @cached_property
    def _nearby_history(self) -> xr.Dataset:
        return history(self.model, self._nearby.points)

    @cached_property
    def _nearby(self) -> Evaluation:
        """The mode, then a small step along each column of a square root of the covariance."""
        sd = np.sqrt(np.diag(self.natural_covariance)) + 1e-300
        values, vectors = np.linalg.eigh(self.natural_covariance / sd / sd[:, None])
        steps = _STEP * (vectors * np.sqrt(np.maximum(values, 0))).T * sd
        points = self.evaluation.points.iloc[[0] * (len(steps) + 1)].reset_index(drop=True)
        points[self.free] += np.vstack([np.zeros(len(sd)), steps])
        return evaluate_program(self.evaluation.program, points, "embedded")

    def _repr_html_(self) -> str:
        summary = self.summary()
        tables = {
            "Biomass (t) and status": summary.drop([*self.parameters.index, *self.restored.index])[
                ["estimate", "se"]
            ],
            "Parameters": summary.loc[[*self.parameters.index, *self.restored.index]],
            "Components of the objective": self.components.to_frame(),
        }
        return card("MAP", self.verdict, tables, self.converged)

    def __repr__(self) -> str:
        leading = self.summary().drop([*self.parameters.index, *self.restored.index])
        return f"{self.verdict}\n{table_text(leading[['estimate', 'se']])}"


def joint_mode_cautions(model: Assessment, free: Sequence[str]) -> list[str]:
    return [
        f"The mode is not meaningful while {name} is estimated: it depends on how the random effect is "
        "written, and often runs to a bound. Integrate the random effect out, as `fit` does by default."
        for name in model.parameters.effect_sigmas
        if name in free
    ]


def _delta_method(nearby: pd.DataFrame) -> pd.Series:
    return (((nearby - nearby.iloc[0]) / _STEP) ** 2).sum(skipna=False) ** 0.5
