"""A model may supply Stan functions of its own, for ogives, recruitment and penalties to call."""

import re
from typing import Annotated, Any

from pydantic import Field, model_validator

from yearclass.errors import Key
from yearclass.model.base import Block, Whole
from yearclass.model.partition import Selectors

CUSTOM = "custom"
# What a file may define. Each has a default in stan/hooks/.
HOOKS = {
    "custom_ogive": "vector custom_ogive(vector x, vector p, int variant)",
    "custom_recruitment": "real custom_recruitment(real status, vector p, int variant)",
    "custom_penalty": "real custom_penalty(vector x, vector p, int variant)",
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
