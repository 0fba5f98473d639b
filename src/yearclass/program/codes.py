"""Reads the numbers that stand for choices. Stan defines each, as in `int LOGISTIC_SHAPE() { return 4; }`."""

import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries stan/ inside the package; a checkout has it beside src/.
STAN_FOLDER = _PACKAGE / "stan" if (_PACKAGE / "stan").is_dir() else _PACKAGE.parents[1] / "stan"


def code(name: str, kind: str) -> int:
    """Return the code of a choice: `code("double-normal", "shape")` is Stan's `DOUBLE_NORMAL_SHAPE()`."""
    return codes()[re.sub(r"\W", "_", f"{name}_{kind}").upper()]


@cache
def codes() -> dict[str, int]:
    """Return every code, by the name of its Stan function."""
    paths = [*STAN_FOLDER.glob("choices/*.stan"), STAN_FOLDER / "casal" / "approximations.stan"]
    text = "".join(path.read_text(encoding="utf-8") for path in paths)
    found = re.findall(r"^int ([A-Z]\w+)\(\) \{\s*return (\d+);\s*\}", text, re.MULTILINE)
    return {name: int(number) for name, number in found}
