"""A natural-mortality model: its tables and settings, read from a folder or given as DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from yearclass.errors import InputError, suggesting_keywords
from yearclass.files.load import located, read_model
from yearclass.files.tables import read_table
from yearclass.model.base import given_keys
from yearclass.model.parameter_table import ParameterTable, Row
from yearclass.tagging.settings import MortalitySettings, complete_settings
from yearclass.tagging.tables import TABLES, TagTables

SETTINGS_FILE = "mortality.toml"
M = "natural_mortality"


@dataclass(frozen=True)
class MortalityModel:
    """Catch, releases and recaptures at age, with the settings by which `fit_mortality` estimates M."""

    tables: TagTables
    settings: MortalitySettings

    @classmethod
    @suggesting_keywords
    def from_frames(
        cls,
        catch: pd.DataFrame,
        releases: pd.DataFrame,
        recaptures: pd.DataFrame,
        *,
        method: str | None = None,
        tag_mortality: float | None = None,
        tag_loss: float | None = None,
        detection: float | None = None,
        season: float | None = None,
        natural_mortality: Any = None,
        recruitment: Any = None,
        year_class_strength: Any = None,
        fishing_mortality: Any = None,
        catch_sd: Any = None,
        selectivity: Mapping[str, Any] | None = None,
    ) -> "MortalityModel":
        """Build a model from frames with a row a year and a column an age.

        The keywords are the keys of mortality.toml.
        """
        return cls._build([catch, releases, recaptures], given_keys(MortalitySettings, locals()))

    @classmethod
    @suggesting_keywords
    def load(
        cls,
        folder: str | PathLike[str],
        *,
        method: str | None = None,
        tag_mortality: float | None = None,
        tag_loss: float | None = None,
        detection: float | None = None,
        season: float | None = None,
        natural_mortality: Any = None,
        recruitment: Any = None,
        year_class_strength: Any = None,
        fishing_mortality: Any = None,
        catch_sd: Any = None,
        selectivity: Mapping[str, Any] | None = None,
    ) -> "MortalityModel":
        """Read catch.csv, releases.csv, recaptures.csv and, if there is one, mortality.toml.

        The keywords replace that file's keys.
        """
        overrides = given_keys(MortalitySettings, locals())
        paths = {name: Path(folder, f"{name}.csv") for name in TABLES}
        file = Path(folder, SETTINGS_FILE)
        settings = read_model(file) if file.exists() else {}
        settings |= overrides
        for name in TABLES:
            if name in settings:
                raise InputError(f"is read from {name}.csv, and cannot be set", (name,), str(file))
        frames = [read_table(path) for path in paths.values()]
        try:
            return cls._build(frames, settings)
        except InputError as error:
            if error.source or error.key[0] in overrides:
                raise
            if error.key[0] in paths:
                raise InputError(error.cause, source=str(paths[str(error.key[0])])) from None
            raise located(error, file) from None

    @cached_property
    def parameters(self) -> ParameterTable:
        """Every number of the model, by dotted name."""
        return ParameterTable(self.settings, self.tables.ages, {})

    @property
    def selected_ages(self) -> Any:
        """Whether each age is above the selectivity's threshold."""
        selectivity = self.settings.selectivity
        threshold_age = selectivity.threshold_age if selectivity else -1
        return np.array(self.tables.ages) > threshold_age

    @property
    def unmeasured_cohorts(self) -> list[int]:
        """The cohorts whose size the likelihood cannot tell: never caught, or in CCODE never recaptured."""
        tables = self.tables
        evidence = tables.catch if self.settings.method == "bode" else tables.recaptures
        without_evidence = np.setdiff1d(tables.cohorts, tables.cohort_of_cell[evidence > 0]).tolist()
        estimated = self.parameters.estimated
        return [cohort for cohort in without_evidence if f"year_class_strength[{cohort}]" in estimated]

    @classmethod
    def _build(cls, frames: Sequence[pd.DataFrame], settings: Mapping[str, Any]) -> "MortalityModel":
        tables = TagTables.from_frames(*frames)
        model = cls(tables, complete_settings(settings, tables))
        for row in model.parameters.values():
            _check_parameter(row)
        if model.settings.method == "bode":
            model._check_catch_is_possible()
        return model

    def _check_catch_is_possible(self) -> None:
        tables = self.tables
        cell = tables.first_cell((tables.catch > 0) & ~self.selected_ages)
        if cell:
            cause = f"rules out the catch of {tables.catch[cell.position]:g} in {cell.name}"
            raise InputError(cause, ("selectivity", "threshold_age"))
        for year, catch in zip(tables.years, tables.catch, strict=True):
            if catch.any() and self.parameters[f"fishing_mortality[{year}]"].value == 0:
                raise InputError(f"is 0 in {year}, which has a catch", ("fishing_mortality",))


def _check_parameter(row: Row) -> None:
    if row.same_as or row.hold_in_sampling:
        raise InputError("same_as and hold_in_sampling are for assessments only", row.key)
    if row.estimated:
        if row.lower <= 0:
            raise InputError(f"should have bounds above 0, not {row.lower:g}", row.key)
        return
    is_unfished_year = row.series == "fishing_mortality" and row.value == 0
    if row.value <= 0 and not is_unfished_year:
        raise InputError(f"should be above 0, not {row.value:g}", row.key)
