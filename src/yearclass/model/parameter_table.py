"""The parameter table: one row for every number of a model, under a dotted name.

An element of a series is named by its year, age or length: `recruitment.year_classes.strength[1990]`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.base import Block
from yearclass.model.effects import Effect, Latent, Variation
from yearclass.model.parameter import Parameter, Prior
from yearclass.model.recruitment import YearClasses

POSITIVE_PRIORS = ("uniform-log", "lognormal", "normal-log", "normal-log-ar")


@dataclass(frozen=True)
class Row:
    name: str
    series: str  # the name without the element's label
    key: Key
    label: float | None
    value: float
    lower: float = -np.inf
    upper: float = np.inf
    estimated: bool = False  # by the optimiser and the sampler, so never a nuisance q
    prior: Prior | None = None  # with this element's settings; an element fixed by equal bounds keeps it
    same_as: str | None = None
    hold_in_sampling: bool = False
    nuisance: bool = False


class ParameterTable(Mapping[str, Row]):
    def __init__(self, model: Block, ages: range, aliases: Mapping[str, Sequence[str]]) -> None:
        found = list(_find(model, (), ages, model, ""))
        self._rows: dict[str, Row] = {}
        for row in (row for each in found for row in _rows(*each)):
            if self._rows.setdefault(row.name, row).key != row.key:  # a label can hold dots
                raise InputError("two parameters have this dotted name; rename a block", row.key)
        self.series: dict[str, list[str]] = {}
        for row in self._rows.values():
            self.series.setdefault(row.series, []).append(row.name)
        self.aliases: dict[str, list[str]] = {}
        self.aliases = {
            alias: [row for name in names for row in self.resolve(name, ("aliases", alias))]
            for alias, names in aliases.items()
        }
        self._tie([(key, parameter.same_as) for key, parameter, _, _ in found if parameter.same_as])

    def __getitem__(self, name: str) -> Row:
        return self._rows[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def estimated(self) -> list[str]:
        return [name for name, row in self.items() if row.estimated]

    @property
    def latents(self) -> dict[str, Key]:
        """The latent values of random effects, each with the key of its effect."""
        rows = (row for row in self.values() if row.estimated and row.lower == -np.inf)
        return {row.name: row.key[: -1 if row.key[-1] == "latent" else -2] for row in rows}

    @property
    def effect_sigmas(self) -> list[str]:
        """The estimated standard deviations of random effects, for which a joint mode means nothing."""
        return [name for name in self.of_effects("sigma") if self[name].estimated]

    def of_effects(self, *fields: str) -> list[str]:
        """These settings of every random effect that has them, or the rows that they are tied to."""
        names = (dotted((*key, field)) for key in dict.fromkeys(self.latents.values()) for field in fields)
        return list(dict.fromkeys(self[name].same_as or name for name in names if name in self))

    def resolve(self, name: str, key: Key = ()) -> list[str]:
        """The rows that a name stands for: one row, a whole series, or an alias from CASAL."""
        if name in self._rows:
            return [name]
        if rows := self.series.get(name) or self.aliases.get(name):
            return rows
        advice = suggest(name, [*self.series, *self.aliases, *self._rows])
        raise InputError(f"there is no parameter '{name}'; {advice}", key)

    def varied(self, variation: Variation, key: Key = ()) -> list[str]:
        """The rows that a variation acts on: one, or one for each of its ages. A whole curve has none."""
        if not variation.ages:
            return self.resolve(variation.of, key)
        labelled = {self[name].label: name for name in self.series.get(variation.of, ())}
        if not labelled or None in labelled:
            return []
        if missing := [age for age in variation.ages if age not in labelled]:
            raise InputError(f"has no number for age {missing[0]}", key)
        return [labelled[age] for age in variation.ages]

    def frame(self) -> pd.DataFrame:
        """Value, bounds, prior and status of every row."""
        records = {
            name: (row.value, row.lower, row.upper, row.prior.type if row.prior else "", _status(row))
            for name, row in self.items()
        }
        columns = ["value", "lower", "upper", "prior", "status"]
        return pd.DataFrame.from_dict(records, orient="index", columns=columns).rename_axis("parameter")

    def _tie(self, ties: list[tuple[Key, str]]) -> None:
        leader: dict[str, str] = {}
        for key, target in ties:
            followers, leaders = self.series[dotted(key)], self.resolve(target, key)
            if len(leaders) not in (1, len(followers)):
                raise InputError(f"has {len(followers)} numbers, but '{target}' has {len(leaders)}", key)
            leader.update(zip(followers, leaders * (len(followers) // len(leaders)), strict=True))
        for name, root in leader.items():
            for _ in leader:
                root = leader.get(root, root)
            if root in leader:
                raise InputError("same_as goes round in a circle", self[name].key)
            if self[root].nuisance:
                raise InputError("cannot be tied to a nuisance q; share the catchability", self[name].key)
            self._rows[name] = replace(self[name], same_as=root, value=self[root].value)


def element_name(series: str, label: float) -> str:
    return f"{series}[{label:g}]"


def _status(row: Row) -> str:
    if row.same_as:
        return f"same as {row.same_as}"
    if row.estimated:
        return "estimated in the MAP only" if row.hold_in_sampling else "estimated"
    return "nuisance" if row.nuisance else "fixed"


def _find(
    value: Any, key: Key, ages: range, owner: Block, field: str
) -> Iterator[tuple[Key, Parameter, Sequence[float] | None, Block]]:
    if isinstance(value, Parameter):
        yield key, value, owner.labels(field, ages), owner
    elif isinstance(value, Block):
        for name, item in value.settings().items():
            if name != "runs":
                yield from _find(item, (*key, name), ages, value, name)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _find(item, (*key, name), ages, owner, field)


def _rows(key: Key, parameter: Parameter, labels: Sequence[float] | None, owner: Block) -> Iterator[Row]:
    series = dotted(key)

    def element(numbers: Any, position: int) -> float:
        if not isinstance(numbers, tuple):
            return numbers
        if labels is None:
            raise InputError("should be one number, not a list", key)
        if len(numbers) != len(labels):
            wanted = f"{len(labels)}, one for each of {labels[0]:g} to {labels[-1]:g}"
            raise InputError(f"has a list of {len(numbers)} numbers but needs {wanted}", key)
        return numbers[position]

    if parameter.same_as and labels is not None and not labels:
        raise InputError("has no numbers to tie", key)
    if parameter.nuisance and key[0] != "catchability":
        raise InputError("only a catchability can be a nuisance parameter", key)
    for position, label in enumerate([None] if labels is None else labels):
        name = series if label is None else element_name(series, label)
        start = np.nan if parameter.start is None else element(parameter.start, position)
        row = Row(name, series, key, label, start)
        if isinstance(owner, Effect) and isinstance(parameter, Latent):
            row = replace(row, estimated=True, prior=owner.latent_prior)
        if parameter.bounds is None:
            yield row
            continue
        lower, upper = (element(bound, position) for bound in parameter.bounds)
        prior = parameter.prior
        settings: dict[str, Any] = {
            each: element(getattr(prior, each), position) for each in ("mean", "sd", "cv")
        }
        if prior.type == "beta":
            settings["range"] = tuple(element(end, position) for end in prior.range or (0.0, 1.0))
        if isinstance(owner, YearClasses) and owner.estimated and label is not None:
            first, last = owner.estimated
            lower, upper = (lower, upper) if first <= label <= last else (start, start)
        row = replace(
            row,
            value=upper if parameter.start is None else start,
            lower=lower,
            upper=upper,
            estimated=lower < upper and not parameter.nuisance,
            prior=prior.model_copy(update=settings),
            hold_in_sampling=parameter.hold_in_sampling,
            nuisance=parameter.nuisance,
        )
        _check_estimate(row)
        uncovered = isinstance(owner, YearClasses) and owner.prior_covers == "estimated" and not row.estimated
        yield replace(row, prior=None) if uncovered else row


def _check_estimate(row: Row) -> None:
    def refuse(cause: str) -> InputError:
        return InputError(cause if row.label is None else f"at {row.label:g}, {cause}", row.key)

    prior: Any = row.prior
    if row.lower > row.upper:
        raise refuse(f"the lower bound, {row.lower:g}, is above the upper, {row.upper:g}")
    if not row.lower <= row.value <= row.upper:
        raise refuse(f"the start, {row.value:g}, is outside the bounds, {row.lower:g} to {row.upper:g}")
    if prior.type in POSITIVE_PRIORS and (row.lower < 0 or row.upper <= 0):
        raise refuse(f"a {prior.type} prior needs positive bounds")
    if prior.cv is not None and (prior.mean <= 0 if prior.type == "lognormal" else prior.mean == 0):
        raise refuse(f"a prior with a cv cannot have a mean of {prior.mean:g}")
    if prior.type == "beta":
        low, high = prior.range
        if not low <= row.lower <= row.upper <= high:
            raise refuse(f"the bounds must lie within the beta prior's range, {low:g} to {high:g}")
        if (prior.mean - low) * (high - prior.mean) <= prior.sd**2:
            raise refuse(f"no beta distribution on {low:g} to {high:g} has that mean and sd")
