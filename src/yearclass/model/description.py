"""This module defines the top level of model.toml, and answers questions that span several blocks."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.advice import Harvest, ProjectionSettings, ReferencePointSettings, Yields
from yearclass.model.age_length import AgeLength
from yearclass.model.ageing import AgeingError
from yearclass.model.base import (
    ABOVE_ZERO,
    ZERO_OR_MORE,
    ZERO_TO_ONE,
    Block,
    Range,
    Span,
    Whole,
    by_category,
    entries,
    inclusive,
)
from yearclass.model.biology import Growth, NaturalMortality, Spawning, Step, Weights
from yearclass.model.custom import CustomProcess, CustomQuantity, StanFile
from yearclass.model.effects import SURVIVAL, Variation
from yearclass.model.fishery import Fishery, Vulnerability, catch_series_name
from yearclass.model.movement import Maturation, Migration, Release, Tag
from yearclass.model.mse import MseSettings
from yearclass.model.observations import Composition, Index, Recapture
from yearclass.model.ogive import Curves
from yearclass.model.parameter import Parameter
from yearclass.model.parameter_table import ParameterTable
from yearclass.model.partition import Category, Partition, Selectors
from yearclass.model.penalties import Penalty
from yearclass.model.plan import Plan
from yearclass.model.recruitment import Recruitment, TwoStocks
from yearclass.model.tables import SsbTable, own_catch_columns
from yearclass.model.tables.cells import is_blank
from yearclass.model.tables.sheet import Sheet
from yearclass.model.transformation import Transformation

AnyObservation = Index | Composition | Recapture | AgeLength
OBSERVED_SECTIONS = ("index", "composition", "recapture", "age_length")


def as_plain(value: Any) -> Any:
    """Return a value as nothing but dicts, lists, text and numbers, so that it can be compared and stored."""
    if isinstance(value, Block):
        return as_plain(value.plain())
    if isinstance(value, pd.DataFrame):
        columns = {}
        for name, cells in Sheet.of(value).columns.items():
            columns[name] = [None if is_blank(cell) else as_plain(cell) for cell in cells]
        return {"columns": columns}
    if isinstance(value, Mapping | pd.Series):
        return {str(name): as_plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    raise ValueError(f"cannot hold {value}, which is a {type(value).__name__}")


Overrides = Annotated[dict[str, Any], BeforeValidator(as_plain)]


class EarlierAssessment(Block):
    """The spawning biomass of an earlier assessment is drawn over this one's."""

    data: SsbTable


class ResultSettings(Block):
    """These settings say how results are shown. None of them can change a fit."""

    F_ages: Span | None = None  # F is their mean; by default it is that of the age fished hardest
    earlier: dict[str, EarlierAssessment] = Field(default_factory=dict)  # drawn over the SSB, by label


class Description(Block):
    """The blocks of an assessment, each valid in itself. `Assessment` checks that they belong together."""

    title: str = ""
    notes: str = ""  # shown in reports: the place to say which data are simulated
    years: Span
    # The last year before the model was first updated. No later year may lack its catches or covariates.
    updated_from: Whole | None = None
    # The unfished stock takes the mean of these years from each table. The default is the first year.
    unfished_years: Span | None = None
    numerics: Literal["exact", "casal", "casal2"] = "exact"
    fishing: Literal["instantaneous", "baranov"] = "instantaneous"
    mid_step: Literal["linear", "geometric"] = "linear"  # numbers part-way through mortality
    length_quantiles: Annotated[Whole, Field(ge=1, le=200)] = 5  # turn an ogive by length into one by age
    stan: StanFile | None = None  # the model's own functions

    partition: Partition
    step: dict[str, Step] = Field(default_factory=lambda: {"year": Step(natural_mortality=1, ageing=True)})
    recruitment: Annotated[
        Recruitment | dict[str, Recruitment], by_category(Recruitment, [*Recruitment.model_fields])
    ]
    two_stocks: TwoStocks | None = None
    spawning: Annotated[Spawning | dict[str, Spawning], by_category(Spawning, [*Spawning.model_fields])] = (
        Spawning()
    )
    natural_mortality: NaturalMortality
    # proportion mature, when maturity is not in the partition
    maturity: Annotated[Curves | None, ZERO_TO_ONE] = None
    growth: Annotated[Growth | dict[str, Growth], by_category(Growth, [*Growth.model_fields])] | None = None
    weight: Weights
    maturation: dict[str, Maturation] = Field(default_factory=dict)
    migration: dict[str, Migration] = Field(default_factory=dict)
    tag: dict[str, Tag] = Field(default_factory=dict)
    release: dict[str, Release] = Field(default_factory=dict)
    process: dict[str, CustomProcess] = Field(default_factory=dict)  # in the model's own Stan
    quantity: dict[str, CustomQuantity] = Field(default_factory=dict)  # that the model's own Stan reports

    selectivity: Annotated[dict[str, Curves], ZERO_OR_MORE] = Field(default_factory=dict)
    fishery: Annotated[dict[str, Fishery], BeforeValidator(own_catch_columns)] = Field(default_factory=dict)
    vulnerability: dict[str, Vulnerability] = Field(default_factory=dict)

    catchability: Annotated[dict[str, Parameter], ABOVE_ZERO] = Field(default_factory=dict)
    ageing_error: AgeingError | None = None
    index: dict[str, Index] = Field(default_factory=dict)
    composition: dict[str, Composition] = Field(default_factory=dict)
    recapture: dict[str, Recapture] = Field(default_factory=dict)
    age_length: dict[str, AgeLength] = Field(default_factory=dict)

    parameter: dict[str, Parameter] = Field(default_factory=dict)  # free-standing, for others to be tied to
    transformation: dict[str, Transformation] = Field(default_factory=dict)
    variation: dict[str, Variation] = Field(default_factory=dict)
    penalty: dict[str, Penalty] = Field(default_factory=dict)

    projection: ProjectionSettings = ProjectionSettings()
    harvest: Harvest = Harvest()
    reference_points: ReferencePointSettings = ReferencePointSettings()
    yields: Yields = Yields()
    mse: MseSettings = MseSettings()
    results: ResultSettings = ResultSettings()

    aliases: dict[str, Selectors] = Field(default_factory=dict)  # another program's name -> our parameters
    runs: dict[str, Overrides] = Field(default_factory=dict)
    plan: Plan = Plan()

    def range_of(self, field: str, enclosing: Range) -> Range:
        """Return the values that the parameters of a section may take."""
        if field == "maturity" and self.numerics != "exact":
            return ZERO_OR_MORE  # neither CASAL nor Casal2 caps it
        return super().range_of(field, enclosing)

    @property
    def year_range(self) -> range:
        """Every year from the first to the last."""
        return inclusive(self.years)

    @cached_property
    def parameters(self) -> ParameterTable:
        """Every number of the model, by dotted name."""
        return ParameterTable(self, self.partition.age_range, self.aliases, self.numerics != "casal2")

    @cached_property
    def observed_catches(self) -> dict[str, Index]:
        """The observed series that each fishery implies if its catch has a cv, by the name of the series."""
        observed = {name: fishery for name, fishery in self.fishery.items() if fishery.observed_cvs}
        return {catch_series_name(name): fishery.catch_index(name) for name, fishery in observed.items()}

    @property
    def observations(self) -> dict[str, AnyObservation]:
        """Every observed series by name, catches with a cv included."""
        return {
            **self.observed_catches,
            **self.index,
            **self.composition,
            **self.recapture,
            **self.age_length,
        }

    def ageing_error_of(self, series: Key) -> tuple[Key, AgeingError] | None:
        """Return the key and block of the ageing error for a series, such as ("composition", "survey")."""
        observation = self.observations[str(series[1])]
        setting = getattr(observation, "ageing_error", False)
        if isinstance(setting, AgeingError):
            return (*series, "ageing_error"), setting
        has_ages = isinstance(observation, AgeLength) or not getattr(observation, "length_edges", None)
        if setting and has_ages and self.ageing_error:
            return ("ageing_error",), self.ageing_error
        return None

    def series_key(self, name: str) -> tuple[str, str]:
        """Return an observed series' section and name. An observed catch counts as an index."""
        if name in self.observed_catches:
            return "index", name
        section = next(section for section in OBSERVED_SECTIONS if name in getattr(self, section))
        return section, name

    @property
    def varying_numbers(self) -> dict[str, Variation]:
        """The variations of one number, rather than of a series or a curve."""
        return {
            name: each for name, each in self.variation.items() if not (each.ages or each.is_of_recruitment)
        }

    @property
    def variable_curves(self) -> dict[str, Key]:
        """The curves that can deviate by year and age, by dotted name: for all their categories, or some."""
        curves: dict[Key, Any] = {("selectivity", name): curve for name, curve in self.selectivity.items()}
        curves["natural_mortality", "rate"] = self.natural_mortality.rate
        keys = list(curves)
        for key, curve in curves.items():
            keys += [(*key, selector) for selector in entries(curve) if selector]
        keys.append((SURVIVAL,))
        keys += [(SURVIVAL, stock) for stock in self.partition.stocks if stock]
        return {dotted(key): key for key in keys}

    def step_number(self, name: str | None, key: Key = ()) -> int:
        """Return the position of a step in the year, from 0. A year's only step need not be named."""
        if name is None and len(self.step) == 1:
            return 0
        if name is None:
            raise InputError(f"is required when the year has several steps; {suggest('', self.step)}", key)
        if name not in self.step:
            raise InputError(f"there is no step '{name}'; {suggest(name, self.step)}", key)
        return list(self.step).index(name)

    @property
    def ageing_step(self) -> int:
        """The position in the year, from 0, of the step in which fish grow a year older."""
        return [step.ageing for step in self.step.values()].index(True)

    def assign(self, value: Any, key: Key, categories: Any = None) -> dict[Category, tuple[Key, Any]]:
        """Return the entry of a by-category setting that each category gets, with that entry's key.

        Each of `categories`, all by default, must get exactly one.
        """
        assigned: dict[Category, tuple[Key, Any]] = {}
        for selector, entry in entries(value).items():
            entry_key = (*key, selector) if selector else key
            for category in self.partition.select(selector, entry_key):
                if category in assigned:
                    raise InputError(f"category {category} is given twice", entry_key)
                assigned[category] = entry_key, entry
        wanted = self.partition.categories if categories is None else categories
        for category in wanted:
            if category not in assigned:
                raise InputError(f"nothing is given for category {category}", key)
        return {category: assigned[category] for category in wanted}

    def of_stock(self, section: str, stock: str) -> tuple[Key, Any]:
        """Return the key and block of a stock's `recruitment` or `spawning`."""
        members = [category for category in self.partition.categories if category.stock == stock]
        found = dict(self.assign(getattr(self, section), (section,), members).values())
        if len(found) != 1:
            raise InputError("can differ between stocks, and in no other way", (section,))
        return next(iter(found.items()))

    def has_vulnerability(self, fishery: str) -> bool:
        """Return whether a fishery, or its selectivity, is on a simplex of vulnerabilities."""
        selectivity = self.fishery[fishery].selectivity
        return any(
            fishery in each.fishery or selectivity == each.selectivity for each in self.vulnerability.values()
        )

    def exploitation_limit(self, fishery: str) -> float:
        """Return the largest share of any fish that a fishery, with those it overlaps, can take in a step."""
        return 1 if self.has_vulnerability(fishery) else self.fishery[fishery].max_exploitation

    def recruits_when_spawned(self, stock: str) -> bool:
        """Return whether a year class enters, at age 0, in the very step in which it is spawned."""
        is_same_step = self._step_of("recruitment", stock) == self._step_of("spawning", stock)
        return is_same_step and self.recruitment_lag(stock) == 0

    def initial_year_class(self, stock: str, age: int) -> int:
        """Return the year class of the fish that have this age at the end of the year before the first.

        The two oldest ages are about to be one, so they count as one year class.
        """
        youngest, oldest = self.partition.ages
        years_since_recruitment = min(age, oldest - 1) - youngest
        if self._step_of("recruitment", stock) < self.ageing_step:
            years_since_recruitment -= 1  # recruits are a year older by the end of their first year
        recruitment_year = self.years[0] - 1 - max(years_since_recruitment, 0)
        return recruitment_year - self.recruitment_lag(stock)

    def recruitment_lag(self, stock: str) -> int:
        """Return the years from spawning until a year class enters the model.

        Unless the model gives the lag, it is the youngest age, adjusted for where ageing falls in the year.
        """
        _, recruitment = self.of_stock("recruitment", stock)
        if recruitment.lag is not None:
            return int(recruitment.lag)
        lag = self.partition.ages[0]
        if self._step_of("recruitment", stock) < self.ageing_step:
            lag += 1
        if self._step_of("spawning", stock) < self.ageing_step:
            lag -= 1
        return lag

    def _step_of(self, section: str, stock: str) -> int:
        _, block = self.of_stock(section, stock)
        return self.step_number(block.step)


# The sections that hold any number of blocks, each under a name that the user chose.
LABELLED_SECTIONS = [
    name
    for name, field in Description.model_fields.items()
    if field.default_factory is dict and name not in ("aliases", "runs")
]
