"""A model may supply Stan functions of its own, and these blocks call them."""

import re
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from yearclass.errors import Key
from yearclass.model.base import Block, Whole
from yearclass.model.partition import ALL_FISH, Selectors
from yearclass.model.tables import SeriesTable

CUSTOM = "custom"
_IN_ANNUAL_CYCLE = (
    "matrix N, matrix weight, vector age, int year, int step, real status, vector p, vector series, "
    "int variant"
)
# What a file may define. Each has a default in stan/hooks/.
HOOKS = {
    "custom_ogive": "vector custom_ogive(vector x, vector p, int variant)",
    "custom_recruitment": "real custom_recruitment(real status, vector p, int variant)",
    "custom_penalty": "real custom_penalty(vector x, vector p, int variant)",
    "custom_process": f"matrix custom_process({_IN_ANNUAL_CYCLE})",
    "custom_likelihood": (
        "vector custom_likelihood(vector observed, vector expected, vector sigma_or_n, vector p, int variant)"
    ),
    "custom_quantity": f"real custom_quantity({_IN_ANNUAL_CYCLE})",
}


# Strings are matched too, so that "//" within one is not taken for a comment.
_STRING_OR_COMMENT = re.compile(r'(?P<string>"[^"\n]*")|//.*|/\*[\s\S]*?\*/')


def _blank_comment(found: re.Match[str]) -> str:
    return found["string"] or re.sub(".", " ", found[0])


class StanFile(Block):
    """The text is kept, so that saved results and other machines need no file."""

    name: Annotated[str, Field(pattern=r"^[^/\\]+\.stan$")]
    text: str

    @model_validator(mode="before")
    @classmethod
    def _not_a_path(cls, given: Any) -> Any:
        if isinstance(given, str):
            raise ValueError("names a file only in model.toml; here, give {'name': 'FILE.stan', 'text': ...}")
        return given

    @property
    def code(self) -> str:
        """The text without comments, and with every line where it was."""
        return _STRING_OR_COMMENT.sub(_blank_comment, self.text)

    @property
    def hooks(self) -> list[str]:
        """The names of the functions in `HOOKS` that the file defines."""
        return [name for name in HOOKS if re.search(rf"\b{name}\s*\([^()]*\)\s*\{{", self.code)]


def holds_stan_file(key: Key) -> bool:
    """Return whether `key` is the model's `stan`, or a run's."""
    if key[:1] == ("runs",):
        return key[2:] in (("stan",), ("grid", "stan"))
    return key == ("stan",)


class Customisable(Block):
    """A block that can call a function of the model's own, whose `p` holds the parameters in `arguments`."""

    arguments: Selectors = ()
    variant: Annotated[Whole, Field(ge=1, le=1000)] = 1  # tells the function which of its curves is meant

    @property
    def hook(self) -> str | None:
        """The function that this block calls, if it is a custom one."""
        return None


class CustomLikelihood(Customisable):
    """The model's own density takes the place of that of a series' `likelihood`."""

    @property
    def hook(self) -> str:
        return "custom_likelihood"


class CustomCall(Customisable):
    """A function of the model's own is given the fish of some categories, in one step of each year."""

    step: str | None = None
    categories: Selectors = ALL_FISH
    data: SeriesTable | None = None  # year, and a column for each series
    series: Selectors = ()  # the columns that the function is given, in order; by default, the only one

    @property
    def columns(self) -> list[str]:
        """The headings of the table's series."""
        return [name for name in self.data.columns if name != "year"] if self.data else []

    def series_in(self, year: int) -> list[float]:
        """Return a year's row of the table. Its last row holds in all later years."""
        if self.data is None:
            return []
        row = self.data.years.index(min(year, self.data.years[-1]))
        return [self.data.columns[name][row] for name in self.series or self.columns]


class CustomProcess(CustomCall):
    """A process changes the numbers of fish at the start of its step's mortality, or throughout it."""

    timing: Literal["start", "throughout"] = "start"

    @property
    def hook(self) -> str:
        return "custom_process"


class CustomQuantity(CustomCall):
    """A quantity is reported for each year, from the fish at the end of its step."""

    @property
    def hook(self) -> str:
        return "custom_quantity"
