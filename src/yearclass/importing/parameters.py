"""Stand-ins for parameters, whose final form depends on what is estimated, tied or penalised.

CASAL and Casal2 give a number in one place and estimate it in another. So an importer reads each number
as an `Element`, and puts a `StandIn` for one or more elements into the settings. Its @estimate blocks mark
the elements, and each stand-in is written out at the end as a plain number, an estimate or a tie.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yearclass.errors import InputError
from yearclass.importing.blocks import InputBlock
from yearclass.model.parameter_table import element_name

Prior = dict[str, Any]  # the type and the settings of one number's prior


class Estimate(NamedTuple):
    """How one number is estimated."""

    block: InputBlock  # that says so
    source: str
    bounds: tuple[float, float]
    prior: Prior
    hold_in_sampling: bool = False
    nuisance: bool = False


class TransformationResult(NamedTuple):
    """One of the `size` numbers that a transformation gives, counted from 1."""

    label: str
    position: int
    size: int

    @property
    def series(self) -> str:
        return f"transformation.{self.label}.value"

    @property
    def name(self) -> str:
        return element_name(self.series, self.position) if self.size > 1 else self.series


class Destination(NamedTuple):
    """The parameter of ours that an element became, with its year, age or length if that is a series."""

    target: "StandIn | str"  # a string is the name of a transformation's result
    label: float | None = None


@dataclass(eq=False)
class Element:
    """One number in the other program's files."""

    value: float  # NaN for a nuisance q, which has no start value
    source: str
    address: str = ""  # Casal2's name for it
    estimate: Estimate | None = None
    leader: "Element | None" = None  # whose value `same` copies into it
    followers: list["Element"] = field(default_factory=list)
    restored: TransformationResult | None = None  # if a transformation sets it
    is_referenced: bool = False  # by an alias, a penalty or a variation
    destination: Destination | None = None

    @property
    def root(self) -> "Element":
        """The element whose value this one takes, which is itself unless it is tied."""
        return self.leader.root if self.leader else self

    @property
    def is_constant(self) -> bool:
        """Whether only its value matters, so that it may be copied or worked into another number."""
        return not (self.root.estimate or self.root.restored or self.root.is_referenced)

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest value that it can take."""
        root = self.root
        return root.estimate.bounds if root.estimate else (root.value, root.value)

    def tie_to(self, leader: "Element") -> None:
        self.leader = leader
        leader.followers.append(self)

    def mark_referenced(self) -> None:
        self.root.is_referenced = True

    def error(self, cause: str) -> InputError:
        """Make an error that names the block which estimates this number, or else its own line."""
        estimate = self.root.estimate
        return InputError(f"{self.address} {cause}", source=estimate.source if estimate else self.source)


@dataclass(eq=False)
class StandIn:
    """Stands in the settings for one of our parameters: a single number, or a series that has `labels`."""

    elements: list[Element]
    labels: Sequence[float] | None = None

    @classmethod
    def of(cls, values: Sequence[float], source: str, labels: Sequence[float] | None = None) -> "StandIn":
        """Make a stand-in with new elements."""
        return cls([Element(value, source) for value in values], labels)

    @property
    def roots(self) -> tuple[Element, ...]:
        """The elements whose values it takes. Stand-ins that are tied together have the same roots."""
        return tuple(element.root for element in self.elements)

    @property
    def values(self) -> list[float]:
        return [root.value for root in self.roots]

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return [element.bounds for element in self.elements]

    @property
    def estimates(self) -> list[Estimate]:
        return [root.estimate for root in self.roots if root.estimate]

    @property
    def source(self) -> str:
        return self.estimates[0].source if self.estimates else self.roots[0].source

    @property
    def has_start(self) -> bool:
        return not math.isnan(self.values[0])

    @property
    def is_constant(self) -> bool:
        return all(element.is_constant for element in self.elements)

    @property
    def is_tied(self) -> bool:
        return any(element.leader for element in self.elements)

    def is_fixed_at(self, value: float) -> bool:
        return all(bounds == (value, value) for bounds in self.bounds)

    def mark_referenced(self) -> None:
        for element in self.elements:
            element.mark_referenced()

    def as_setting(self) -> Any:
        """Write the parameter as a model file has it. Equal bounds fix any element not estimated."""
        estimates = self.estimates
        if not estimates:
            return collapse(self.values)
        estimated = [root for root in self.roots if root.estimate]
        if len(set(estimated)) < len(estimated) or len({each.hold_in_sampling for each in estimates}) > 1:
            raise estimated[0].error(
                "is in a vector with 'same' or 'mcmc_fixed' on part, which is not supported"
            )
        priors = [(root.estimate or estimates[0]).prior for root in self.roots]
        setting = {
            "start": collapse(self.values) if self.has_start else None,
            "bounds": _collapse_pairs(self.bounds),
            "prior": merge_priors(priors, estimated[0]),
            "hold_in_sampling": estimates[0].hold_in_sampling or None,
            "nuisance": estimates[0].nuisance or None,
        }
        return {name: value for name, value in setting.items() if value is not None}


def split_priors(kind: str, settings: Mapping[str, Sequence[Any]], count: int) -> list[Prior]:
    """Return a prior for each of `count` elements, given a list of values for each setting."""
    priors: list[Prior] = [{"type": kind} for _ in range(count)]
    for name, values in settings.items():
        for prior, value in zip(priors, values, strict=True):
            prior[name] = value
    return priors


def merge_priors(priors: Sequence[Prior], element: Element) -> Prior:
    """Return one prior for a series, with a list for each setting that varies. An error names `element`."""
    if len({prior["type"] for prior in priors}) > 1:
        raise element.error("is in a vector with priors of several types, which is not supported")
    merged = {}
    for name in priors[0]:
        values = [prior[name] for prior in priors]
        merged[name] = _collapse_pairs(values) if name == "range" else collapse(values)
    return merged


def collapse(values: Sequence[Any]) -> Any:
    """Return one value if all are equal, and otherwise the list."""
    return values[0] if len(set(values)) == 1 else list(values)


def _collapse_pairs(pairs: Sequence[tuple[float, float]]) -> list[Any]:
    lowers, uppers = zip(*pairs, strict=True)
    return [collapse(lowers), collapse(uppers)]
