"""The data that are collected in each future year. By default, each current series goes on as it has been."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from yearclass.advice.closed_loop.tagging_plan import PlannedRecaptures, PlannedRelease, TaggingPlan
from yearclass.advice.draws import Draws
from yearclass.advice.fishing import unit_catch
from yearclass.errors import InputError, suggest
from yearclass.model import Assessment
from yearclass.model.changes.new_rows import rows_of_years
from yearclass.model.mse import MseSettings, SeriesSampling
from yearclass.model.observations import Composition, Index, Recapture
from yearclass.model.tables import DataTable
from yearclass.model.tables.table import ERROR_COLUMNS
from yearclass.program.series import Series

RECENT_GAPS = 3  # the default interval is the median of this many
RECENT_SAMPLES = 5  # the default precision is the mean of this many


@dataclass(frozen=True)
class PlannedSeries:
    """A series that is sampled in `years`. It is the model's series `template`, or a new one like that.

    `sample` is that series with the rows of one sample, whose values only hold their places. The fish that
    are scanned for tags are those of a total catch of `scanned_catch`, and go up and down with the catch.
    """

    template: str
    section: str
    years: tuple[int, ...]
    sample: Series
    tag: str | None = None
    scanned_catch: float | None = None

    @property
    def columns(self) -> dict[str, tuple[Any, ...]]:
        return self.sample.observation.data.columns

    @cached_property
    def error_column(self) -> str:
        return next(name for name in ("scanned", *ERROR_COLUMNS) if name in self.columns)

    @property
    def fisheries(self) -> tuple[str, ...]:
        """The fisheries whose catch is sampled. If they catch nothing, there is no sample."""
        return getattr(self.sample.observation, "fishery", ())


@dataclass(frozen=True)
class SamplingPlan:
    """The future's series and tag releases by name, with each fishery's usual share of a total catch."""

    series: dict[str, PlannedSeries]
    releases: dict[str, PlannedRelease]
    catch_shares: dict[str, float]
    usual_catch: float
    assumptions: list[str]


def plan_sampling(draws: Draws, settings: MseSettings, wanted: Collection[str]) -> SamplingPlan:
    """Plan the future of those of a model's series that are `wanted`, as some procedure would use them."""
    model = draws.model
    years = range(model.years[1] + 1, model.years[1] + 1 + settings.years)
    shares = {name: float(share.mean()) for name, share in unit_catch(draws).amounts.items()}
    catches = draws.past.quantities["catch"].sum("fishery").median("point").to_series().to_dict()
    catches |= given_catches(model)
    usual_catch = next((catch for catch in reversed(catches.values()) if catch > 0), 1.0)

    continuable: dict[str, Index | Composition] = {**model.index, **model.composition}
    for name in settings.sampling:
        if name not in continuable:
            cause = f"there is no index or composition '{name}'; {suggest(name, continuable)}"
            raise InputError(cause, ("mse", "sampling"))
    series = {}
    assumptions = []
    for name, observation in continuable.items():
        if name in wanted:
            planned = _plan_series(model, name, observation, settings, years, shares)
            assumptions.append(_describe(name, planned))
            if planned.years:
                series[name] = planned
    for name in model.age_length:
        if name in wanted:
            assumptions.append(f"{name} is not sampled again, as aged and measured fish are not simulated.")

    releases = {}
    if any(name in wanted for name in model.recapture):
        tagging = TaggingPlan(model, settings.tagging, years, catches)
        releases = tagging.releases
        assumptions += tagging.assumptions
        for name, recaptures in tagging.recaptures.items():
            if recaptures.template in wanted:
                series[name] = _plan_recaptures(model, name, recaptures, catches)
        if tagging.recaptures:
            assumptions.append("The fish that are scanned for tags are in proportion to the total catch.")
    return SamplingPlan(series, releases, shares, usual_catch, assumptions)


def given_catches(model: Assessment) -> dict[int, float]:
    """Return the total catch of each year in which the tables give it all in tonnes."""
    totals = {}
    for year in model.year_range:
        fisheries = model.fishery.values()
        is_given = all(
            each.measure == "biomass"
            and year not in each.rates
            and (year in each.catches or not each.status_quo)
            for each in fisheries
        )
        if is_given:
            totals[year] = sum(each.catches.get(year, 0.0) for each in fisheries)
    return totals


def _plan_series(
    model: Assessment,
    name: str,
    observation: Index | Composition,
    settings: MseSettings,
    future: range,
    shares: dict[str, float],
) -> PlannedSeries:
    key = ("mse", "sampling", name)
    given = settings.sampling.get(name)
    years = _sampling_years(observation.data.years, given, future)
    if observation.fishery and not shares.keys() & set(observation.fishery):
        if given and years:
            raise InputError("samples a fishery that has no share of the future catch", key)
        years = ()
    if years and getattr(observation, "scale_to_maximum", False):
        cause = (
            "cannot be simulated, as scale_to_maximum makes each year depend on later ones; set interval = 0"
        )
        raise InputError(cause, key)

    columns = _latest_rows(observation.data)
    error_column = next(each for each in ERROR_COLUMNS if each in columns)
    errors = _recent_errors(Series(name, observation))
    for column in ERROR_COLUMNS:
        stated = getattr(given, column, None)
        if stated is not None and column != error_column:
            raise InputError(f"this series has a {error_column}, and no {column}", (*key, column))
        if stated is not None:
            errors = np.full(len(errors), stated)
    columns[error_column] = [None if np.isnan(error) else float(error) for error in errors]
    if observation.likelihood == "logistic-normal":  # which would otherwise repeat the latest zeros
        for sample in Series(name, observation).samples:
            size = sample.stop - sample.start
            columns["value"][sample] = [1 / size] * size
    return PlannedSeries(name, model.series_key(name)[0], years, _as_sample(name, observation, columns))


def _sampling_years(past: list[int], given: SeriesSampling | None, future: range) -> tuple[int, ...]:
    """Keep to the recent rhythm. A series more than a year overdue has ended, unless it has settings."""
    gaps = np.diff(past)[-RECENT_GAPS:]
    interval = round(np.median(gaps)) if gaps.size else 1
    if given is None and past[-1] + interval < future.start - 1:
        return ()
    if given and given.interval is not None:
        interval = given.interval
    if interval == 0:
        return ()
    first = max(past[-1] + interval, future.start)
    if given and given.start:
        first = future.start - 1 + given.start
    return tuple(range(first, future.stop, interval))


def _recent_errors(series: Series) -> Any:
    """Return each class's mean cv, sd or sample size over the latest samples that have it."""
    errors = np.where(series.present, series.error, np.nan).reshape(len(series.years), -1)
    means = np.ma.masked_invalid(errors[-RECENT_SAMPLES:]).mean(axis=0).filled(np.nan)
    return np.where(np.isnan(errors[-1]), np.nan, means)


def _plan_recaptures(
    model: Assessment, name: str, planned: PlannedRecaptures, catches: dict[int, float]
) -> PlannedSeries:
    recapture = model.recapture[planned.template]
    columns = _latest_rows(recapture.data)
    columns["recaptured"] = [0.0] * len(columns["recaptured"])
    year = recapture.data.years[-1]
    if not catches[year]:
        cause = f"cannot follow the catch, as there was none in {year}, when fish were last scanned"
        raise InputError(cause, ("recapture", planned.template))
    sample = _as_sample(name, recapture, columns)
    return PlannedSeries(planned.template, "recapture", planned.years, sample, planned.tag, catches[year])


def _latest_rows(table: DataTable) -> dict[str, list[Any]]:
    latest = table.years[-1]
    return dict(rows_of_years(table, {latest: latest}))


def _as_sample(name: str, observation: Index | Composition | Recapture, columns: dict[str, Any]) -> Series:
    return Series(name, observation.model_copy(update={"data": DataTable(columns=columns)}))


def _describe(name: str, planned: PlannedSeries) -> str:
    years = planned.years
    if not years:
        return (
            f"{name} is not sampled again, as it is more than a year overdue, or its fishery has no catch, "
            f"or [mse.sampling.{name}] ends it."
        )
    when = f"in {years[0]}"
    if len(years) > 1:
        interval = years[1] - years[0]
        when = f"every year from {years[0]}" if interval == 1 else f"every {interval} years from {years[0]}"
    precision = planned.error_column.replace("_", " ")
    return f"{name} is sampled {when}, with a {precision} of {np.nanmean(planned.sample.error):.3g}."
