"""What the builders share."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

import yearclass as yc

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Stock:
    model: yc.Model
    authors_values: dict[str, float]  # their estimates, as our parameters
    authors_components: dict[str, float] = field(default_factory=dict)  # without constants


def blocks(path: Path, heading: str = r"^\s*#") -> list[tuple[str, Array]]:
    """Each heading of an ADMB file, with the numbers that follow it."""
    found: list[tuple[str, list[str]]] = [("", [])]
    for line in path.read_text().splitlines():
        if re.match(heading, line):
            found.append((line.strip("#: \t"), []))
        else:
            found[-1][1].extend(word for word in line.partition("#")[0].split() if not word[0].isalpha())
    return [(name, np.array(numbers, dtype=float)) for name, numbers in found]


def estimated(start: Any, lower: Any, upper: Any, **prior: Any) -> dict[str, Any]:
    """Uniform unless it has a prior, so that the MAP is the authors' penalised maximum likelihood."""
    return {"start": start, "bounds": [lower, upper], **({"prior": prior} if prior else {})}


def normal_on_log(median: float, sd: float) -> dict[str, Any]:
    """The prior whose term is ½((ln x − ln median) / sd)², with no ln x beside it, as in ADMB."""
    return {"type": "normal-log", "mean": float(np.log(median) + sd**2), "sd": sd}


def summing_to_zero(year_classes: range) -> dict[str, Any]:
    """A penalty that does the work of ADMB's vector of deviations, whose sum is held at 0."""
    over = [year_classes[0], year_classes[-1]]
    settings = {"type": "average", "of": "recruitment.random_effect.latent", "over": over, "target": 0}
    return {"deviations_sum_to_zero": {**settings, "multiplier": 5000}}


def cv_of(log_sd: ArrayLike) -> Array:
    return np.sqrt(np.expm1(np.square(log_sd)))


def by_age(years: Iterable[float], classes: Iterable[float], values: ArrayLike, **more: Any) -> pd.DataFrame:
    """A wide table: a row for each year, and a column for each class."""
    table = pd.DataFrame(np.asarray(values), columns=[f"{each:g}" for each in classes])
    return table.assign(year=list(map(int, years)), **more)


def kilograms(table: pd.DataFrame) -> dict[str, Any]:
    return {"data": table, "unit": "kg"}


def changes(years: Iterable[int], values: Array, before: float | None = None) -> dict[int, float]:
    """The years in which a series takes a new value."""
    previous = [before, *values[:-1]]
    return {year: float(new) for year, old, new in zip(years, previous, values, strict=True) if new != old}


def elements(series: str, labels: Iterable[int], values: Iterable[float]) -> Mapping[str, float]:
    return {f"{series}[{label}]": float(value) for label, value in zip(labels, values, strict=True)}
