"""This module says which settings follow a model's last year, when that year moves back or on.

Every setting that names a year is in one of two lists. Those of `FOLLOW_THE_LAST_YEAR` keep their distance
from the end of the model, because they describe its most recent years, whichever those are. Those of
`KEEP_THEIR_YEARS` record what happened in a calendar year. Only years are moved here. Whoever
moves the last year must also cut or lengthen the data, and the series that have a number for each year.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from yearclass.errors import Key, dotted
from yearclass.model.advice import FutureRecruitment, Scenario, SustainedYieldSettings
from yearclass.model.age_length import AgeLength
from yearclass.model.ageing import AgeingError
from yearclass.model.assessment import Assessment
from yearclass.model.base import Block, inclusive
from yearclass.model.biology import AnnualGrowth, Growth, WeightTable
from yearclass.model.custom import CustomCall
from yearclass.model.description import Description, EarlierAssessment
from yearclass.model.effects import Covariate, Effect, Periods, RandomEffect
from yearclass.model.fishery import Fishery
from yearclass.model.movement import Adjustments, Release
from yearclass.model.mse import IndexRatio
from yearclass.model.observations import ByClass, Composition, Index, Observation, Recapture
from yearclass.model.ogive import Ogive, Shift
from yearclass.model.penalties import CustomPenalty, DifferencePenalty, PriorPenalty, SeriesPenalty
from yearclass.model.recruitment import YearClasses
from yearclass.model.references import walk

# A model does not say why it names a year. One this close to the end is taken to be tied to the end.
CLOSING_YEARS = 5


@dataclass(frozen=True)
class Timeline:
    """The years of a model or of one of its series, and the year in which they are to end instead."""

    first: int
    last: int
    new_last: int
    follows_last_year: bool = True  # false for a series whose end is a calendar year, so it is only cut

    @property
    def shift(self) -> int:
        """The number of years by which the end moves. It is negative for a peel."""
        return self.new_last - self.last

    def is_closing(self, year: float) -> bool:
        """Return whether a year is tied to the end. No year in the first half of a short series is."""
        is_near_end = year > self.last - CLOSING_YEARS and year > (self.first + self.last) / 2
        return self.follows_last_year and is_near_end


def move_span(span: Sequence[int], timeline: Timeline) -> list[int] | None:
    """Move each end of a span that is in the closing years. Return None if no year of the span is left.

    A span of one year before the last singles out that year, as a prior on one year class does, so it stays.
    """
    first, last = span
    if first == last < timeline.last:
        return [first, last] if last <= timeline.new_last else None
    if timeline.is_closing(first):
        first = max(first + timeline.shift, timeline.first)
    if timeline.is_closing(last):
        last += timeline.shift
    else:
        last = min(last, timeline.new_last)
    return [first, last] if first <= last else None


def move_series_years(span: Sequence[int], timeline: Timeline) -> list[int] | None:
    """Move the end of a series' own years. Return None if no year is left."""
    first, last = span
    if timeline.follows_last_year:
        last += timeline.shift
    else:
        last = min(last, timeline.new_last)
    return [first, last] if first <= last else None


def move_window(span: Sequence[int], timeline: Timeline) -> list[int]:
    """Move a span to average over, keeping its length as far as the first year allows.

    An earlier window stays where it is, unless it would pass the new end.
    """
    first, last = span
    shift = timeline.shift if timeline.is_closing(last) else min(timeline.new_last - last, 0)
    if first <= timeline.first:
        return [min(first, last + shift), last + shift]
    return [min(max(first + shift, timeline.first), last + shift), last + shift]


def move_resampled_years(span: Sequence[int], timeline: Timeline) -> list[int]:
    """Move recent year classes as a window. A span of most of them starts at a regime, which stays."""
    first, last = move_window(span, timeline)
    if span[0] < (timeline.first + timeline.last) / 2:
        first = min(span[0], last)
    return [first, last]


def move_unfished_years(span: Sequence[int], timeline: Timeline) -> list[int]:
    """Move the years that define B0 only if they end in the last year, or would pass the new one."""
    if span[1] < timeline.last and span[1] <= timeline.new_last:
        return list(span)
    return move_window(span, Timeline(timeline.first, span[1], timeline.new_last))


def move_year(year: int, timeline: Timeline) -> int:
    """Keep a year at the same distance from the end."""
    return year + timeline.shift


def move_final_year(year: int, timeline: Timeline) -> int:
    """Move a year that is the last or later to the new end. An earlier one stays if it can."""
    if year >= timeline.last and timeline.shift > 0:
        return max(year, timeline.new_last)
    return min(year, timeline.new_last)


def move_excluded_years(years: Sequence[int], timeline: Timeline) -> list[int]:
    """Move an unbroken run of years at the end. Any other names one year class, and stays with it."""
    if not timeline.follows_last_year:
        return [year for year in years if year <= timeline.new_last]
    run_start = timeline.last + 1
    while run_start - 1 in years:
        run_start -= 1
    earlier = {year for year in years if year < run_start and year <= timeline.new_last}
    closing = {year + timeline.shift for year in years if year >= run_start}
    return sorted(year for year in earlier | closing if year >= min(*years, timeline.first))


def move_sigma_multiplier(multipliers: Mapping[int, float], timeline: Timeline) -> dict[int, float]:
    """Move the changes of sigma that fall in the closing years.

    Changes that end by restoring the earlier sigma mark an event, such as a new vessel, so they stay.
    """
    years = sorted(multipliers)
    earlier = [year for year in years if not timeline.is_closing(year)]
    closing = years[len(earlier) :]
    multiplier_before = multipliers[earlier[-1]] if earlier else 1
    if not closing or multipliers[closing[-1]] == multiplier_before:
        return {year: multipliers[year] for year in years if year <= timeline.new_last}
    moved = {year: multipliers[year] for year in earlier if year < closing[0] + timeline.shift}
    for year in closing:
        moved[max(year + timeline.shift, timeline.first)] = multipliers[year]
    return moved


def move_bias_ramp(ramp: Mapping[int, float], timeline: Timeline) -> dict[int, float]:
    """Move the ramp's final fall, which marks the year classes that the data have yet to inform.

    Year classes before the fall keep their share of the correction (Methot and Taylor 2011).
    """
    years = sorted(ramp)
    shares = [ramp[year] for year in years]
    bottom = len(years) - 1
    while bottom > 0 and shares[bottom - 1] == shares[bottom]:
        bottom -= 1
    top = bottom
    while top > 0 and shares[top - 1] > shares[top]:
        top -= 1
    if top == bottom:
        return dict(ramp)

    fall_starts = years[top] + timeline.shift
    moved = {year: ramp[year] for year in years[:top] if year < fall_starts}
    # Where the fall meets a slope rather than a plateau, one more corner keeps that slope as it was.
    corner = min(fall_starts - 1, years[top])
    share_at_corner = float(np.interp(corner, years, shares))
    if top > 0 and (shares[top - 1] != shares[top] or share_at_corner != shares[top]):
        moved[corner] = share_at_corner
    return moved | {year + timeline.shift: ramp[year] for year in years[top:]}


FOLLOW_THE_LAST_YEAR: dict[tuple[type[Block], str], Callable[[Any, Timeline], Any]] = {
    (Description, "years"): move_series_years,
    (Description, "unfished_years"): move_unfished_years,
    (YearClasses, "years"): move_series_years,
    (YearClasses, "estimated"): move_series_years,
    (YearClasses, "mean_years"): move_span,
    (YearClasses, "mean_excludes"): move_excluded_years,
    (Effect, "years"): move_series_years,
    (Effect, "sigma_multiplier"): move_sigma_multiplier,
    (RandomEffect, "bias_ramp"): move_bias_ramp,
    (AnnualGrowth, "years"): move_series_years,
    (Adjustments, "years"): move_series_years,
    (Adjustments, "equilibrium_years"): move_span,
    (Growth, "fill_until"): move_final_year,
    (SeriesPenalty, "over"): move_span,
    (PriorPenalty, "over"): move_span,
    (CustomPenalty, "over"): move_span,
    (DifferencePenalty, "against_over"): move_span,
    (Scenario, "average_years"): move_window,
    (Scenario, "selectivity_years"): move_window,
    (Scenario, "length_years"): move_window,
    (FutureRecruitment, "mean_years"): move_resampled_years,
    (Scenario, "adjustment_years"): move_window,
    (Scenario, "covariate_years"): move_resampled_years,
    (FutureRecruitment, "years"): move_resampled_years,
    (FutureRecruitment, "redraw_from"): move_year,
    (SustainedYieldSettings, "limit_year"): move_final_year,
}
KEEP_THEIR_YEARS: set[tuple[type[Block], str]] = {
    (Description, "updated_from"),
    (Periods, "first_years"),
    (Shift, "covariate"),
    (Covariate, "data"),
    (Scenario, "covariates"),
    (Release, "year"),
    (Fishery, "rates"),
    (Fishery, "catch"),
    (Observation, "proportion_mortality"),
    (Index, "data"),
    (Composition, "data"),
    (Recapture, "data"),
    (AgeLength, "data"),
    (ByClass, "age_length_key"),
    (AgeingError, "matrix"),
    (AgeingError, "mean_at_age"),
    (AgeingError, "sd_at_age"),
    (Growth, "lengths"),
    (Ogive, "data"),
    (WeightTable, "data"),
    (CustomCall, "data"),
    (EarlierAssessment, "data"),
    (IndexRatio, "reference_years"),
}


def moved_settings(model: Assessment, last_year: int) -> dict[Key, Any]:
    """Return the value that each setting of `FOLLOW_THE_LAST_YEAR` takes when the model ends in `last_year`.

    That year may be earlier or later than the model's own. A span with no year left becomes None.
    """
    timelines = _Timelines(model, last_year)
    moved = {}
    for key, block in walk(model):
        for (kind, field), move in FOLLOW_THE_LAST_YEAR.items():
            if not isinstance(block, kind) or getattr(block, field) in (None, (), {}):
                continue
            timeline = timelines.of_setting(key, block, field)
            if timeline is not None:
                moved[(*key, field)] = move(getattr(block, field), timeline)
    _keep_differences_paired(model, moved)
    return moved


def estimated_year_classes(model: Assessment, key: Key, block: YearClasses) -> list[int]:
    """Return the years whose strength is estimated: directly, by a tie, or through a transformation."""
    table = model.parameters
    years = []
    for year, name in zip(inclusive(block.years), table.series[dotted((*key, "strength"))], strict=True):
        row = table[table[name].same_as or name]
        if row.estimated or row.transformed_from:
            years.append(year)
    return years


def _keep_differences_paired(model: Assessment, moved: dict[Key, Any]) -> None:
    """A difference pairs the years of two spans, so each end of the second moves as that of the first."""
    for name, penalty in model.penalty.items():
        if not (isinstance(penalty, DifferencePenalty) and penalty.over and penalty.against_over):
            continue
        over = moved.get(("penalty", name, "over"))
        if over and moved.get(("penalty", name, "against_over")):
            lag = penalty.over[0] - penalty.against_over[0]
            moved["penalty", name, "against_over"] = [over[0] - lag, over[1] - lag]


class _Timelines:
    """This finds the timeline against which each setting of a model is moved."""

    def __init__(self, model: Assessment, last_year: int) -> None:
        self._model = Timeline(model.years[0], model.years[1], last_year)
        self._blocks: dict[Key, Timeline] = {}
        self._series: dict[str, Timeline] = {}  # by the name under which a penalty knows it
        self._year_classes: dict[str, Timeline] = {}  # by stock
        self._first_adjusted = model.years[0]
        for stock in model.partition.stocks:
            self._add_recruitment(model, stock)
        for key, block in walk(model):
            if key not in self._blocks:
                self._add_process(key, block)
        for row in model.parameters.values():
            # A series of one age's deviations lies one level further within its block.
            block_key = row.key[:-2] if row.key[-2:-1] == ("latent",) else row.key[:-1]
            if block_key in self._blocks and row.label is not None:
                self._series[row.series] = self._blocks[block_key]
        for alias, names in model.parameters.aliases.items():
            if names and model.parameters[names[0]].series in self._series:
                self._series[alias] = self._series[model.parameters[names[0]].series]

    def of_setting(self, key: Key, block: Any, field: str) -> Timeline | None:
        """Return None for a penalty on a series by age or length, whose span holds no years."""
        if key[:1] == ("penalty",):
            return self._series.get(block.against if field == "against_over" else block.of)
        if isinstance(block, FutureRecruitment):
            every_stock = max(self._year_classes.values(), key=lambda timeline: timeline.last)
            return self._year_classes.get(str(key[-1]), every_stock)
        if field == "adjustment_years":
            return Timeline(self._first_adjusted, self._model.last, self._model.new_last)
        return self._blocks.get(key, self._model)

    def _add_recruitment(self, model: Assessment, stock: str) -> None:
        """The last estimated year class keeps its distance from the last year."""
        key, recruitment = model.of_stock("recruitment", stock)
        shift = self._model.shift
        first = self._model.first - model.recruitment_lag(stock)
        last = self._model.last - model.recruitment_lag(stock)
        if recruitment.random_effect:
            first, last = recruitment.random_effect.years
            self._blocks[(*key, "random_effect")] = Timeline(first, last, last + shift)
        elif recruitment.year_classes:
            classes_key = (*key, "year_classes")
            estimated = estimated_year_classes(model, classes_key, recruitment.year_classes)
            if estimated:
                first = estimated[0]
                last = estimated[-1]
            timeline = Timeline(first, last, last + shift, follows_last_year=bool(estimated))
            self._blocks[classes_key] = timeline
            self._series[dotted((*key, "YCS"))] = timeline
        self._year_classes[stock] = Timeline(first, last, last + shift)

    def _add_process(self, key: Key, block: Any) -> None:
        """A process that runs to the last year follows it. One that ends in another year is only cut."""
        last_year = self._model.new_last
        if isinstance(block, Effect | Adjustments | AnnualGrowth):
            first, last = block.years
            follows = last == self._model.last
            if isinstance(block, AnnualGrowth) and self._model.shift < 0:
                last_year += 1  # from the ageing step on, fish grow by the increment of the following year
            elif isinstance(block, AnnualGrowth) and last == self._model.last + 1:
                last_year += 1
                follows = True
            self._blocks[key] = Timeline(first, last, last_year, follows)
            if isinstance(block, Adjustments):
                self._first_adjusted = max(self._first_adjusted, first)
        elif isinstance(block, Fishery | Periods):
            self._blocks[key] = Timeline(
                self._model.first, self._model.last, last_year, follows_last_year=False
            )
