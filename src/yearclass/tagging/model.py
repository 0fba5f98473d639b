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
from yearclass.model.building import given_keys
from yearclass.model.parameter_table import ParameterTable, Row
from yearclass.tagging.settings import Settings, complete
from yearclass.tagging.tables import TABLES, TagTables

SETTINGS_FILE = "mortality.toml"
M = "natural_mortality"


@dataclass(frozen=True)
class MortalityModel:
    """Catch, releases and recaptures at age, with the settings by which `fit_mortality` estimates M."""

    tables: TagTables
    settings: Settings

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
        """Each frame has a row a year and a column an age. The keywords are the keys of mortality.toml."""
        return cls._of([catch, releases, recaptures], given_keys(Settings, locals()))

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
        overrides = given_keys(Settings, locals())
        paths = {name: Path(folder, f"{name}.csv") for name in TABLES}
        file = Path(folder, SETTINGS_FILE)
        settings = (read_model(file) if file.exists() else {}) | overrides
        frames = [read_table(path) for path in paths.values()]
        try:
            for name in settings.keys() & paths.keys():
                raise InputError(f"is read from {name}.csv, and cannot be set", (name,), str(file))
            return cls._of(frames, settings)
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
        return np.array(self.tables.ages) > (selectivity.threshold_age if selectivity else -1)

    @property
    def unmeasured_cohorts(self) -> list[int]:
        """Cohorts whose size the likelihood cannot tell: never caught, or in CCODE never recaptured."""
        tables = self.tables
        evidence = tables.catch if self.settings.method == "bode" else tables.recaptures
        unseen = np.setdiff1d(tables.cohorts, tables.cohort_of_cell[evidence > 0]).tolist()
        return [cohort for cohort in unseen if self.parameters[f"year_class_strength[{cohort}]"].estimated]

    @classmethod
    def _of(cls, frames: Sequence[pd.DataFrame], settings: Mapping[str, Any]) -> "MortalityModel":
        tables = TagTables.from_frames(*frames)
        model = cls(tables, complete(settings, tables))
        for row in model.parameters.values():
            _check_parameter(row)
        if model.settings.method == "bode":
            model._check_catch_is_possible()
        return model

    def _check_catch_is_possible(self) -> None:
        tables = self.tables
        for cell, at in tables.cells(tables.catch * ~self.selected_ages):
            cause = f"rules out the catch of {tables.catch[at]:g} in {cell}"
            raise InputError(cause, ("selectivity", "threshold_age"))
        for year, catch in zip(tables.years, tables.catch, strict=True):
            if catch.any() and self.parameters[f"fishing_mortality[{year}]"].value == 0:
                raise InputError(f"is 0 in {year}, which has a catch", ("fishing_mortality",))


def _check_parameter(row: Row) -> None:
    if row.same_as or row.hold_in_sampling:
        raise InputError("same_as and hold_in_sampling are for assessments only", row.key)
    least = row.lower if row.estimated else row.value
    if least <= 0 and not (row.series == "fishing_mortality" and not row.estimated and least == 0):
        raise InputError(f"should {'have bounds' if row.estimated else 'be'} above 0, not {least:g}", row.key)
