"""The settings of a natural-mortality model, with defaults scaled to the tables."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from yearclass.errors import InputError
from yearclass.model.base import Block, NonNegative, Real, Span, Whole, build, inclusive
from yearclass.model.parameter import Parameter
from yearclass.tagging.tables import TagTables

Method = Literal["bode", "ccode"]
SelectivityShape = Literal["lower-normal", "double-normal"]
TagMortality = Annotated[Real, Field(ge=0, lt=1)]
Detection = Annotated[Real, Field(gt=0, le=1)]
BODE_ONLY = ("selectivity", "fishing_mortality", "catch_sd")


class MortalitySelectivity(Block):
    """The curve of Candy's equations 18 and 19. Fish of `threshold_age` or younger are never caught."""

    shape: SelectivityShape
    threshold_age: Whole
    peak: Parameter
    left: Parameter
    right: Parameter | None = None


class MortalitySettings(Block):
    """The keys of mortality.toml. Rates are instantaneous and yearly; docs/tags.md explains each."""

    method: Method
    years: Span  # those of the tables
    tag_mortality: TagMortality = 0
    tag_loss: NonNegative = 0
    detection: Detection = 1
    season: Annotated[Real, Field(gt=0, le=1)] = 1
    natural_mortality: Parameter
    recruitment: Parameter
    year_class_strength: Parameter
    fishing_mortality: Parameter | None = None
    catch_sd: Parameter | None = None
    selectivity: MortalitySelectivity | None = None

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        """Return the years that label a series: of fishing, or of each cohort's youngest age."""
        first, last = self.years
        if field == "fishing_mortality":
            return inclusive(self.years)
        if field == "year_class_strength":
            return inclusive((first - len(ages) + 1, last))
        return None


def complete_settings(given: Mapping[str, Any], tables: TagTables) -> MortalitySettings:
    """Return the settings that a user gave, with defaults for the rest."""
    if "years" in given:
        raise InputError("cannot be set: the tables give the years", ("years",))
    settings = {**_defaults(tables), **given}
    if settings["method"] == "bode":
        settings = {**_bode_defaults(tables), **settings}
        settings["selectivity"] = _selectivity(given.get("selectivity", {}), tables)
    elif settings["method"] == "ccode":
        for key in BODE_ONLY:
            if key in given:
                raise InputError('has no part in CCODE; remove it, or set method = "bode"', (key,))
    return build(MortalitySettings, settings)


def estimated_parameter(start: Any, lower: Any, upper: Any, prior: Any = "uniform") -> Any:
    """Write a parameter as mortality.toml would."""
    return {"start": start, "bounds": (lower, upper), "prior": prior}


def _defaults(tables: TagTables) -> dict[str, Any]:
    # A pooled Petersen estimate of the stock sets the scale; about a tenth of a stock is its recruits.
    tags_so_far = tables.releases.sum(axis=1).cumsum()
    stock_size = tables.catch.sum(axis=1) @ tags_so_far / tables.recaptures.sum()
    scale = max(0.1 * stock_size, tables.catch.max())
    return {
        "method": "ccode",
        "years": (tables.years[0], tables.years[-1]),
        "natural_mortality": estimated_parameter(0.1, 0.01, 1.0),
        "recruitment": estimated_parameter(scale, scale / 1000, scale * 1000, "uniform-log"),
        "year_class_strength": estimated_parameter(
            1.0, 0.1, 10.0, {"type": "lognormal", "mean": 1, "cv": 0.6}
        ),
    }


def _bode_defaults(tables: TagTables) -> dict[str, Any]:
    is_fished = tables.catch.sum(axis=1) > 0

    def by_year(value: float) -> list[float]:
        return [value if fished else 0.0 for fished in is_fished]  # F is fixed at 0 in a year with no catch

    return {
        "fishing_mortality": estimated_parameter(by_year(0.05), by_year(1e-6), by_year(3.0)),
        "catch_sd": estimated_parameter(0.5, 0.2, 5.0),
    }


def _selectivity(given: Any, tables: TagTables) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('should be a table, such as { shape = "double-normal" }', ("selectivity",))
    ages = tables.ages
    catch_by_age = tables.catch.sum(axis=0)
    youngest_caught = ages[int((catch_by_age > 0).argmax())]
    most_caught = ages[int(catch_by_age.argmax())]
    width = estimated_parameter(len(ages) / 6, 0.2, 5.0 * len(ages))
    defaults = {
        "shape": "lower-normal",
        "threshold_age": youngest_caught - 1,
        "peak": estimated_parameter(most_caught + 0.5, max(ages[0], 0.1), ages[-1] + 1),
        "left": width,
    }
    if given.get("shape") == "double-normal":
        defaults["right"] = width
    elif "right" in given:
        raise InputError('needs shape = "double-normal"', ("selectivity", "right"))
    return defaults | dict(given)
