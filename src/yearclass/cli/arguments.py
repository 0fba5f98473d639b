"""Reading what was typed for an option. `--help` loads this module, so it imports nothing heavy."""

import re
from pathlib import Path
from typing import Any

from yearclass.errors import InputError


def given(**options: Any) -> dict[str, Any]:
    """The options that were typed, so that the rest keep the defaults of whatever takes them."""
    return {name: value for name, value in options.items() if value is not None}


def names_in(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def numbers_in(text: str | None, option: str) -> list[float] | None:
    try:
        return None if text is None else [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(f"should be numbers between commas, not '{text}'", (option,)) from None


def seconds_in(text: str | None, option: str) -> float | None:
    if text is None:
        return None
    units = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}
    if not (match := re.fullmatch(r"(\d+\.?\d*|\.\d+) *([a-z]*)", text.strip())) or match[2] not in units:
        raise InputError(f"should be a time such as 90 (seconds), 20m or 2h, not '{text}'", (option,))
    return float(match[1]) * units[match[2]]


def folder_name(path: Path) -> str:
    """Of a model or a result, which may be given by its folder or by a file in it."""
    if path.suffix.lower() == ".csl":  # one of several models in its folder
        from yearclass.casal.finding import model_name

        return model_name(path)
    if path.suffix.lower() == ".csl2":
        from yearclass.casal2 import files

        return files.model_name(path)
    return (path.resolve() if path.is_dir() else path.resolve().parent).name
