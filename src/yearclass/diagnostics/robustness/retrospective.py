"""Retrospective analysis (Mohn 1999), and hindcast cross-validation (Kell et al. 2021).

A peel is the model with its last years cut off. A hindcast forecasts one year's data from earlier years.
"""

from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from yearclass.diagnostics.arguments import check_model
from yearclass.diagnostics.multipliers import not_fitted_lines, series_not_fitted
from yearclass.diagnostics.refits import (
    attempt_each,
    converged_fit,
    failure_lines,
    failure_table,
    starts_of_related_fit,
)
from yearclass.diagnostics.statistics import mase
from yearclass.diagnostics.yearly import YearlyStatistic
from yearclass.display import Diagnostic, plural
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError, check_count, dotted
from yearclass.execution import Executor, executor_for, progress_bar
from yearclass.inference.evaluate import Points, evaluate
from yearclass.inference.fit import Starts, check_starts
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.related_fits import best_modes, share_modes
from yearclass.inference.optimisation.warm_start import WarmStart
from yearclass.inference.results.distributions import distribution_of
from yearclass.inference.results.history import fishing_mortality, name_of_F
from yearclass.inference.results.nuisance import with_ordinary_catchabilities
from yearclass.model import Assessment
from yearclass.model.changes import until_year, with_changes
from yearclass.model.observations import LOG_SCALE_LIKELIHOODS

MIN_FORECASTS = 3  # of a series, for a verdict on their skill
USUAL_RHO = (-0.15, 0.2)  # for the SSB of long-lived species (Hurtado-Ferro et al. 2015)


class Hindcast(NamedTuple):
    """The forecast of one year of one series."""

    series: str
    statistic: str
    year: int
    observed: float
    forecast: float
    naive: float  # the previous observation
    log_scale: bool


@dataclass(frozen=True, repr=False)
class Retrospective(Diagnostic):
    """Fits with the last years cut off, one more at a time.

    `trajectories` is indexed by each fit's `last_year` and by `year`; the latest is the full fit.
    A positive `rho` means that estimates were revised down as data were added. For SSB, one outside
    −0.15 to 0.2 is the usual cause for concern. A `mase` below 1 means that the model forecasts a series
    better than its previous observation does.
    """

    title = "Retrospective analysis"

    trajectories: pd.DataFrame
    hindcasts: pd.DataFrame
    peels: int
    failures: dict[int, str]  # by last year
    not_fitted: tuple[str, ...] = ()  # the series whose likelihood_multiplier is 0, which are not forecast
    F_label: str = "Fishing mortality"  # what F measures, which the model's `results.F_ages` decides

    @property
    def differences(self) -> pd.DataFrame:
        """The relative difference (peel − full) / full, in each peel's own last year."""
        *peel_years, full_year = sorted(self.trajectories.index.unique("last_year"))
        full = self.trajectories.loc[full_year].loc[peel_years]
        terminal = self.trajectories.loc[[(year, year) for year in peel_years]].droplevel("last_year")
        return (terminal / full.where(full != 0) - 1).rename_axis("last_year")

    @property
    def rho(self) -> pd.Series:
        """Mohn's rho, the mean of `differences`. It is near 0 if there is no retrospective pattern."""
        return self.differences.mean().rename("rho").rename_axis("quantity")

    @property
    def mase(self) -> pd.DataFrame:
        """Each series' mean absolute scaled error, against its previous observation. Below 1 is skill."""
        rows = []
        for name, forecasts in self.hindcasts.dropna().groupby("series"):
            values = forecasts[["observed", "forecast", "naive"]].astype(float)
            if forecasts["log_scale"].all():
                values = values.apply(np.log)
            score = mase(values["observed"], values["forecast"], values["naive"])
            rows.append((name, forecasts["statistic"].iloc[0], len(forecasts), score))
        return pd.DataFrame(rows, columns=["series", "statistic", "years", "mase"]).set_index("series")

    @property
    def verdict(self) -> str:
        low, high = USUAL_RHO
        peels = plural(len(self.differences), "peel")
        lines = []
        for name, rho in self.rho.dropna().items():
            if str(name).startswith("SSB"):
                side = "within" if low <= rho <= high else "outside"
                lines.append(
                    f"Mohn's rho for {name} is {rho:.3f} over {peels}, "
                    f"{side} the usual range of {low} to {high}."
                )
        rho_of_F = self._list_rho("F")
        if rho_of_F:
            lines.append(f"It is {rho_of_F} ({self.F_label.replace('Mean', 'mean')}).")
        rho_of_recruitment = self._list_rho("recruitment")
        if rho_of_recruitment:
            lines.append(f"It is {rho_of_recruitment}.")
        without_skill = list(self.mase.query(f"mase > 1 and years >= {MIN_FORECASTS}").index)
        if without_skill:
            lines.append(
                f"The previous observation forecasts better than the model for: {', '.join(without_skill)}."
            )
        lines += not_fitted_lines(self.not_fitted)
        lines += failure_lines(self.failures, self.peels, "peels")
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "rho": self.rho.to_frame().assign(peels=self.differences.count()),
            "mase": self.mase,
            "differences": self.differences,
            "hindcasts": self.hindcasts,
            "trajectories": self.trajectories,
            "failures": failure_table(self.failures, "last_year"),
        }

    def _list_rho(self, quantity: str) -> str:
        """Write out a quantity's rho, for each stock that has one."""
        rho = self.rho.dropna()
        names = [name for name in rho.index if name.partition("[")[0] == quantity]
        return ", ".join(f"{rho[name]:.3f} for {name}" for name in names)


def retrospective(
    model: Assessment,
    peels: int = 5,
    *,
    start: Points = None,
    starts: Starts = "auto",
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Retrospective:
    """Refit with 1 to `peels` years cut off, and forecast the data of the year after each cut.

    `start` is for the full fit, and each peel sets out from that fit. Unless `starts` is 1, the fits also
    look for other modes and try one another's. A peel takes up a mode only if that fits its own data better.
    """
    check_model(model)
    check_starts(starts)
    first_year, last_year = model.years
    check_count(peels, "peels")
    if peels > last_year - first_year:
        raise InputError(f"must be from 1 to {last_year - first_year}, not {peels}", ("peels",))
    engine = choose_engine(engine)
    peel_years = range(last_year - 1, last_year - 1 - peels, -1)

    with executor_for(executor) as pool:
        fits = {last_year: converged_fit(model, [start], engine, starts=starts, executor=pool)}
        with progress_bar("Peels", peels, progress) as advance:
            fit_peel = partial(_fit_peel, model, fits[last_year].warm_start, starts, engine)
            peeled, failures = attempt_each(fit_peel, peel_years, pool, advance)
        fits |= peeled
        if starts != 1:
            fits |= share_modes(fits, engine, pool, progress)

        modes = {year: best_modes(fits[year])[1:] if starts != 1 else [] for year in peeled}
        warm_starts = {year: fits[year].warm_start for year in peeled}
        with progress_bar("Hindcasts", len(peeled), progress) as advance:
            forecast = partial(_hindcast, model, warm_starts, modes, engine)
            forecasts, forecast_failures = attempt_each(forecast, list(peeled), pool, advance)

    failures |= forecast_failures
    trajectories = {year: _trajectories(fits[year]) for year in sorted(fits) if year not in failures}
    hindcasts = pd.DataFrame(list(chain.from_iterable(forecasts.values())), columns=Hindcast._fields)
    return Retrospective(
        trajectories=pd.concat(trajectories, names=["last_year"]),
        hindcasts=hindcasts.sort_values(["series", "year"], ignore_index=True),
        peels=peels,
        failures=dict(sorted(failures.items())),
        not_fitted=series_not_fitted(model),
        F_label=name_of_F(model),
    )


def _fit_peel(model: Assessment, full: WarmStart, starts: Starts, engine: Engine, year: int) -> Mode:
    peel = until_year(model, year)
    own_start = {name: peel.parameters[name].value for name in peel.parameters.estimated}
    other_starts = [] if starts == 1 else [own_start]
    options = {"starts": starts_of_related_fit(starts), "other_starts": other_starts, "seed": abs(year)}
    return converged_fit(peel, [{}], engine, full, **options)


def _trajectories(mode: Mode) -> pd.DataFrame:
    quantities = mode.quantities.assign(status=mode.quantities["SSB"] / mode.quantities["B0"])
    if mode.model.fishery:
        quantities["F"] = fishing_mortality(mode.model, mode.evaluation.points).isel(point=0, drop=True)
    columns = {}
    for name in ("SSB", "F", "recruitment", "status", "exploitation"):
        if name not in quantities:
            continue
        values = quantities[name].transpose("year", ...)
        if values.ndim == 1:
            columns[name] = values.data
        else:  # it is by stock or by fishery
            for position, label in enumerate(values[values.dims[1]].data):
                columns[f"{name}[{label}]"] = values.data[:, position]
    return pd.DataFrame(columns, pd.Index(np.asarray(quantities["year"]), name="year"))


def _hindcast(
    model: Assessment,
    peel_fits: dict[int, WarmStart],
    other_modes: dict[int, list[dict[str, float]]],
    engine: Engine,
    peel_year: int,
) -> list[Hindcast]:
    """Forecast each fitted index and composition in the year after a peel, taking its catch as known."""
    year = peel_year + 1
    extended = until_year(model, year)
    not_fitted = series_not_fitted(extended)
    names = []
    for name, observation in (extended.index | extended.composition).items():
        years = observation.data.years
        if years[-1] == year and len(years) > 1 and name not in not_fitted:
            names.append(name)
    if not names:
        return []

    training = _drop_observations_of(extended, year)
    trained = converged_fit(training, [{}], engine, peel_fits[peel_year], other_starts=other_modes[peel_year])
    estimates = trained.parameters
    # A nuisance q would be solved afresh, from the very observation that is being forecast.
    forecaster = with_ordinary_catchabilities(extended, estimates)
    evaluation = evaluate(
        forecaster, estimates[estimates.index.isin(forecaster.parameters.estimated)], engine
    )

    rows = []
    for series in evaluation.program.series:
        if series.name not in names:
            continue
        fit = [cells[0] for cells in evaluation.fit_to(series.name)]
        statistic = YearlyStatistic(distribution_of(series, *fit))
        *_, previous, observed = statistic.of(series.observed)
        log_scale = statistic.name == "index" and series.likelihood in LOG_SCALE_LIKELIHOODS
        forecast = statistic.expected[-1]
        rows.append(Hindcast(series.name, statistic.name, year, observed, forecast, previous, log_scale))
    return rows


def _drop_observations_of(model: Assessment, year: int) -> Assessment:
    """Remove the observations of the model's last year, but keep that year's catch."""
    changes = {}
    emptied = []
    for name, observation in model.observations.items():
        if year not in observation.data.years or name in model.observed_catches:
            continue
        key = dotted(model.series_key(name))
        earlier = observation.data.frame().query(f"year < {year}")
        if earlier.empty:
            emptied.append(key)
        else:
            changes[f"{key}.data"] = earlier
    return with_changes(model, changes, drop=emptied)
