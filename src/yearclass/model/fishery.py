"""These blocks describe fisheries, their catches, and their vulnerabilities."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from yearclass.model.base import ZERO_OR_MORE, ZERO_TO_ONE, Block, NonNegative, Positive, Range, Real
from yearclass.model.biology import WeightTables
from yearclass.model.observations import Index
from yearclass.model.ogive import Curves
from yearclass.model.parameter import Parameter, fixed
from yearclass.model.partition import ALL_FISH, SEXES, Selectors
from yearclass.model.tables import CatchTable


class Fishery(Block):
    """A fishery lands its `catch`, in tonnes or fish, during one step. Years with no row have no catch.

    With a `cv`, or a column of them in the table, the catch is an observation and `log_F` is estimated.
    """

    step: str | None = None
    categories: Selectors = ALL_FISH
    selectivity: str
    retention: str | None = None  # a selectivity: the share of the fish caught that is landed
    # the share of the others that dies
    discard_mortality: Annotated[Curves, Range(0, 1, limits_height=True)] = fixed(1)
    catch: CatchTable
    measure: Literal["biomass", "numbers"] = "biomass"
    weight_at_age: WeightTables | None = None
    cv: Positive | None = None
    log_F: Parameter = Parameter(start=-2, bounds=(-20, 1.6))  # just within the default max_F
    initial_F: Annotated[Parameter | None, ZERO_OR_MORE] = None  # under which the stock starts in equilibrium
    rates: dict[int, NonNegative] = Field(default_factory=dict)  # F or exploitation, in years with no catch
    status_quo: bool = False  # the years after its last catch or rate keep that year's F or exploitation
    max_exploitation: Annotated[Real, Field(gt=0, lt=1)] = 0.99
    max_F: Positive = 5  # the limit under Baranov fishing

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = self.plain()
        if self.cv and "cv" in self.catch.columns:
            raise ValueError("the catch has a column cv, so leave out the key cv")
        if "log_F" in given and not self.observed_cvs:
            raise ValueError("log_F is estimated only in years with a catch that has a cv")
        if "discard_mortality" in given and self.retention is None:
            raise ValueError("discard_mortality needs a retention, or else nothing is discarded")
        return self

    @property
    def catches(self) -> dict[int, float]:
        """The catch of each year that has a row in the table."""
        return dict(zip(self.catch.columns["year"], self.catch.columns["catch"], strict=True))

    @property
    def observed_cvs(self) -> dict[int, float]:
        """The cv of each catch that is an observation, by year. A catch of 0, or with a cv of 0, is exact."""
        catches = self.catches
        cvs = self.catch.columns.get("cv", [self.cv] * len(catches))
        observed = {}
        for (year, catch), cv in zip(catches.items(), cvs, strict=True):
            if catch and cv:
                observed[year] = cv
        return observed

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        return [*self.observed_cvs] if field == "log_F" else None

    def catch_index(self, name: str) -> Index:
        """Return the observed catches of this fishery, which is called `name`, as an absolute index."""
        cvs = self.observed_cvs
        catches = self.catches
        data = {"year": [*cvs], "value": [catches[year] for year in cvs], "cv": [*cvs.values()]}
        settings = {"data": data, "fishery": name, "measure": self.measure, "likelihood": "normal-log"}
        return Index.model_validate(settings)


def catch_series_name(fishery: str) -> str:
    """Return the name under which a fishery's observed catches appear among the observations."""
    return f"{fishery}_catch"


class Vulnerability(Block):
    """Vulnerabilities sum to one over several fisheries, or over the sexes within one selectivity.

    They take the place of the ogives' heights (Webber et al. 2021, Appendix III).

    `split` has a number from 0 to 1 for each member but the last. When those are uniform, the vulnerabilities
    are uniform over the simplex. With two members, it is the first one's vulnerability.
    """

    fishery: Selectors = ()
    selectivity: str | None = None
    split: Annotated[Parameter, ZERO_TO_ONE] = Parameter(start=0.5, bounds=(0, 1))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.fishery) == (self.selectivity is not None):
            raise ValueError("give one of fishery, a list to share between, and selectivity, for its sexes")
        if len(self.members) < 2 or len(set(self.members)) < len(self.members):
            raise ValueError("fishery must list two or more fisheries, each once")
        return self

    @property
    def members(self) -> tuple[str, ...]:
        return self.fishery or SEXES

    def labels(self, field: str, ages: range) -> Sequence[float] | None:
        return range(1, len(self.members)) if len(self.members) > 2 else None
