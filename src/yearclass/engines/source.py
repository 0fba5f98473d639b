"""The text of the Stan programs."""

import re
from collections.abc import Mapping

from yearclass.errors import EngineError
from yearclass.program.codes import STAN_FOLDER

INCLUDE = re.compile(r"""^[ \t]*#include[ \t]+["'<]?([^\s"'>]+)["'>]?[ \t]*(?://.*)?$""", re.MULTILINE)


def stan_source(name: str, replacements: Mapping[str, str] | None = None) -> str:
    """Read stan/`name`, with every `#include` line replaced by the file it names.

    Paths are relative to stan/. `replacements` maps a path to text that stands in for that file.
    """
    included: set[str] = set()
    text = _expand(name, replacements or {}, (), included)
    unused = set(replacements or ()) - included
    if unused:
        raise EngineError(f"{name} does not include {', '.join(sorted(unused))}")
    return text


def _expand(name: str, replacements: Mapping[str, str], parents: tuple[str, ...], included: set[str]) -> str:
    included.add(name)
    chain = (*parents, name)
    if name in parents:
        raise EngineError(f"a Stan file includes itself: {' -> '.join(chain)}")
    if name in replacements:
        text = replacements[name]
    elif (STAN_FOLDER / name).is_file():
        text = (STAN_FOLDER / name).read_text(encoding="utf-8")
    else:
        raise EngineError(f"a Stan file is missing from {STAN_FOLDER}: {' -> '.join(chain)}")
    return INCLUDE.sub(lambda line: _expand(line[1], replacements, chain, included).removesuffix("\n"), text)
