"""The settings of a natural-mortality model, with defaults scaled to the tables."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from yearclass.errors import InputError
from yearclass.model.base import Block, NonNegative, Real, Span, Whole, inclusive
from yearclass.model.building import build
from yearclass.model.parameter import Parameter
from yearclass.tagging.tables import TagTables

Method = Literal["bode", "ccode"]
Shape = Literal["lower-normal", "double-normal"]
TagMortality = Annotated[Real, Field(ge=0, lt=1)]
Detection = Annotated[Real, Field(gt=0, le=1)]
BODE_ONLY = ("selectivity", "fishing_mortality", "catch_sd")


class Selectivity(Block):
    """Candy's equations 18 and 19. Fish of `threshold_age` or younger are never caught."""

    shape: Shape
    threshold_age: Whole
    peak: Parameter
    left: Parameter
    right: Parameter | None = None


class Settings(Block):
    """mortality.toml. Rates are instantaneous and yearly; docs/tags.md explains each."""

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
    selectivity: Selectivity | None = None

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        first, last = self.years
        cohorts = (first - len(ages) + 1, last)
        span = {"fishing_mortality": self.years, "year_class_strength": cohorts}.get(field)
        return inclusive(span) if span else None


def complete(given: Mapping[str, Any], tables: TagTables) -> Settings:
    """The settings a user gave, with defaults for the rest."""
    if "years" in given:
        raise InputError("cannot be set: the tables give the years", ("years",))
    settings = {**_defaults(tables), **given}
    if settings["method"] == "bode":
        settings = {**_bode_defaults(tables), **settings}
        settings["selectivity"] = _selectivity(given.get("selectivity", {}), tables)
    elif settings["method"] == "ccode":
        for key in (key for key in BODE_ONLY if key in given):
            raise InputError('has no part in CCODE; remove it, or set method = "bode"', (key,))
    return build(Settings, settings)


def estimate(start: Any, lower: Any, upper: Any, prior: Any = "uniform") -> Any:
    return {"start": start, "bounds": (lower, upper), "prior": prior}


def _defaults(tables: TagTables) -> dict[str, Any]:
    # A pooled Petersen estimate of the stock sets the scale; about a tenth of a stock is its recruits.
    tags = tables.releases.sum(axis=1).cumsum()
    scale = max(0.1 * tables.catch.sum(axis=1) @ tags / tables.recaptures.sum(), tables.catch.max())
    return {
        "method": "ccode",
        "years": (tables.years[0], tables.years[-1]),
        "natural_mortality": estimate(0.1, 0.01, 1.0),
        "recruitment": estimate(scale, scale / 1000, scale * 1000, "uniform-log"),
        "year_class_strength": estimate(1.0, 0.1, 10.0, {"type": "lognormal", "mean": 1, "cv": 0.6}),
    }


def _bode_defaults(tables: TagTables) -> dict[str, Any]:
    fished = tables.catch.any(axis=1).astype(float)  # F is fixed at 0 in a year with no catch
    return {
        "fishing_mortality": estimate(list(0.05 * fished), list(1e-6 * fished), list(3 * fished)),
        "catch_sd": estimate(0.5, 0.2, 5.0),
    }


def _selectivity(given: Any, tables: TagTables) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('should be a table, such as { shape = "double-normal" }', ("selectivity",))
    ages, by_age = tables.ages, tables.catch.sum(axis=0)
    width = estimate(len(ages) / 6, 0.2, 5.0 * len(ages))
    defaults = {
        "shape": "lower-normal",
        "threshold_age": ages[int((by_age > 0).argmax())] - 1,
        "peak": estimate(ages[int(by_age.argmax())] + 0.5, max(ages[0], 0.1), ages[-1] + 1),
        "left": width,
    }
    if given.get("shape") == "double-normal":
        defaults["right"] = width
    elif "right" in given:
        raise InputError('needs shape = "double-normal"', ("selectivity", "right"))
    return defaults | dict(given)
