"""The parameter table has one row for every number of a model, under a dotted name.

An element of a series is named by its year, age or length: `recruitment.year_classes.strength[1990]`.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from yearclass.errors import InputError, Key, dotted, suggest
from yearclass.model.base import Block, inclusive
from yearclass.model.effects import FROM_PROCESS, Effect, Latent, Variation
from yearclass.model.parameter import Parameter, Prior
from yearclass.model.recruitment import YearClasses
from yearclass.model.transformation import COORDINATES, INVERSES, Simplex, Transformation, result_bounds

PRIOR_SETTINGS_BY_ELEMENT = ("mean", "sd", "cv", "scale", "degrees_of_freedom")  # these can be lists
POSITIVE_PRIORS = ("uniform-log", "lognormal", "normal-log", "normal-log-ar")


@dataclass(frozen=True)
class Row:
    """A row describes one number: a single parameter, or one element of a series."""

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
    transformed_from: str | None = None  # the first of the parameters that it is worked out from

    @property
    def is_logarithm(self) -> bool:
        return self.key[-1] in ("log", "log_total")


class Transformed(NamedTuple):
    """These are the names of the rows that a transformation takes, and of those that it gives."""

    type: str
    coordinates: list[str]
    results: list[str]
    total: float
    has_jacobian: bool


class _LocatedParameter(NamedTuple):
    """This is a parameter of a model, with its place in the model."""

    key: Key
    parameter: Parameter
    labels: Sequence[float] | None  # the years, ages or lengths of a series
    block: Block  # the block that holds it


class ParameterTable(Mapping[str, Row]):
    """The table has a row for every number of a model, by dotted name. `frame` shows it as a DataFrame."""

    def __init__(
        self, model: Block, ages: range, aliases: Mapping[str, Sequence[str]], fixed_priors: bool = True
    ) -> None:
        """Unless `fixed_priors`, an element that equal bounds fix has no prior, as in Casal2."""
        parameters = list(_find_parameters(model, (), ages, model, ""))
        self._rows: dict[str, Row] = {}
        for located in parameters:
            for row in _make_rows(located, fixed_priors):
                if self._rows.setdefault(row.name, row).key != row.key:  # a label can hold dots
                    raise InputError("two parameters have this dotted name; rename a block", row.key)
        self.series: dict[str, list[str]] = {}
        for row in self._rows.values():
            self.series.setdefault(row.series, []).append(row.name)
        self.transformed: list[Transformed] = []
        blocks = {located.key[:-1]: located.block for located in parameters}
        for key, block in blocks.items():
            self._add_transformation(key, block)
        self.aliases: dict[str, list[str]] = {}
        for alias, names in aliases.items():
            rows = []
            for name in names:
                rows += [self[row] for row in self.resolve(name, ("aliases", alias))]
            self.aliases |= self._expand_alias(alias, rows)
        self._tie([(each.key, each.parameter.same_as) for each in parameters if each.parameter.same_as])

    def __getitem__(self, name: str) -> Row:
        return self._rows[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def estimated(self) -> list[str]:
        """The names of the rows that a fit is free to change."""
        return [name for name, row in self.items() if row.estimated]

    @cached_property
    def latents(self) -> dict[str, Key]:
        """The latent values of random effects, each with the key of its effect."""
        effects = {}
        for row in self.values():
            if row.estimated and row.lower == -np.inf:  # nothing else is estimated without bounds
                # The series of one age lies one level further within its effect.
                effects[row.name] = row.key[:-1] if row.key[-1] == "latent" else row.key[:-2]
        return effects

    @property
    def effect_sigmas(self) -> list[str]:
        """The estimated standard deviations of random effects, for which a joint mode means nothing."""
        return [name for name in self.of_effects("sigma") if self[name].estimated]

    def of_effects(self, *fields: str) -> list[str]:
        """Return the rows of these settings in every random effect, or the rows that they are tied to."""
        names = []
        for effect in dict.fromkeys(self.latents.values()):
            for field in fields:
                name = dotted((*effect, field))
                if name in self:
                    names.append(self[name].same_as or name)
        return list(dict.fromkeys(names))

    @cached_property
    def prior_labels(self) -> dict[str, str]:
        """The component of the objective that holds each row's prior: under its alias, if it has one."""
        first_alias: dict[str, str] = {}
        for alias, names in self.aliases.items():
            for name in names:
                first_alias.setdefault(name, alias)
        labels = {}
        for name, row in self.items():
            named = self[row.transformed_from or name]
            if row.prior:
                subject = f"q_{row.key[-1]}" if row.nuisance else first_alias.get(named.name, named.series)
                labels[name] = f"prior_on_{subject}"
        return labels

    @cached_property
    def restored(self) -> dict[str, Row]:
        """The model's own numbers that are estimated through a transformation, such as B0 through its log.

        Each row has the bounds that the transformation implies, and the prior on that number if it has one.
        """
        rows = {}
        for each in self.transformed:
            coordinates = [self[self[name].same_as or name] for name in each.coordinates]
            if not any(row.estimated for row in coordinates):
                continue
            bounds = [(row.lower, row.upper) if row.estimated else (row.value,) * 2 for row in coordinates]
            lower, upper = result_bounds(each.type, bounds, each.total)
            for result in each.results:
                prior = self[result].prior
                if each.type == "log" and coordinates[0].prior == Prior(type="uniform"):
                    prior = Prior(type="uniform-log")
                users = [row for row in self.values() if row.same_as == result]
                for row in users or [self[result]]:
                    rows[row.name] = replace(row, lower=lower, upper=upper, estimated=True, prior=prior)
        return rows

    def transformation_of(self, name: str) -> Transformed | None:
        """Return the transformation that gives a row its value, if there is one."""
        leader = self[name].same_as or name
        return next((each for each in self.transformed if leader in each.results), None)

    def to_coordinates(self, name: str, value: float) -> dict[str, float]:
        """Return the parameter to set so that a row has `value`: for B0 under a log, that is its log."""
        transformation = self.transformation_of(name)
        if transformation is None:
            return {name: value}
        if transformation.type not in INVERSES:
            names = " and ".join(dict.fromkeys(self[each].series for each in transformation.coordinates))
            cause = f"comes from a {transformation.type} transformation, so it cannot be held on its own"
            raise InputError(f"'{name}' {cause}; use {names} instead")
        if value <= 0:
            raise InputError(f"'{name}' is estimated as its {transformation.type}, so it must be above 0")
        [coordinate] = transformation.coordinates
        return {self[coordinate].same_as or coordinate: INVERSES[transformation.type](value)}

    def follows(self, name: str) -> str | None:
        """Return the parameter to set in place of one that is tied or transformed."""
        leader = self[self[name].same_as or name]
        return self[leader.transformed_from].series if leader.transformed_from else self[name].same_as

    def resolve(self, name: str, key: Key = ()) -> list[str]:
        """Return the rows that a name stands for: one row, a whole series, or an alias."""
        if name in self._rows:
            return [name]
        rows = self.series.get(name) or self.aliases.get(name)
        if rows:
            return rows
        advice = suggest(name, [*self.series, *self.aliases, *self._rows])
        raise InputError(f"there is no parameter '{name}'; {advice}", key)

    def varied(self, variation: Variation, key: Key = ()) -> list[str]:
        """Return the rows that a variation acts on: one, or one for each age. A whole curve has none."""
        if variation.is_of_survival or variation.is_of_recruitment:
            return []
        if not variation.ages:
            return self.resolve(variation.of, key)
        by_age = {self[name].label: name for name in self.series.get(variation.of, ())}
        if not by_age or None in by_age:
            return []
        for age in variation.ages:
            if age not in by_age:
                raise InputError(f"has no number for age {age}", key)
        return [by_age[age] for age in variation.ages]

    def frame(self) -> pd.DataFrame:
        """Return the value, bounds, prior and status of every row."""
        rows = {**self, **self.restored}
        priors: dict[str, str] = {name: row.prior.type for name, row in rows.items() if row.prior}
        for transformation in self.transformed:
            if transformation.has_jacobian:
                priors |= dict.fromkeys(transformation.coordinates, "implied")
        records = {
            name: (row.value, row.lower, row.upper, priors.get(name, ""), _status(row))
            for name, row in rows.items()
        }
        columns = ["value", "lower", "upper", "prior", "status"]
        return pd.DataFrame.from_dict(records, orient="index", columns=columns).rename_axis("parameter")

    def _expand_alias(self, alias: str, rows: list[Row]) -> dict[str, list[str]]:
        """An alias that ends in a range, as Casal2's `name{1975:2018}`, names the whole and each element too.

        An open range, as in `name{1975:}`, runs from the element that it names to the end of its series.
        So the alias still holds when a year is added.
        """
        names = [row.name for row in rows]
        found = re.fullmatch(r"(.+)\{(\d{1,9}):(\d{0,9})\}", alias)
        if not found or not rows:
            return {alias: names}
        stem = found[1]
        first = int(found[2])
        if not found[3]:
            series = self.series[rows[0].series]
            names = series[series.index(names[0]) :]
        elif int(found[3]) - first + 1 != len(names) and rows[0].label != first:
            count = int(found[3]) - first + 1
            cause = f"has {count} elements, but stands for {len(names)}; edit its range, or delete the alias"
            raise InputError(cause, ("aliases", alias))
        whole = {stem: names, f"{stem}{{{first}:{first + len(names) - 1}}}": names}
        return whole | {f"{stem}{{{index}}}": [name] for index, name in enumerate(names, first)}

    def _add_transformation(self, key: Key, block: Block) -> None:
        """Add a transformation's results, or put year classes on their simplex. Neither has a value yet."""
        if isinstance(block, Transformation):
            series = dotted((*key, "value"))
            if block.count == 1:
                results = [Row(series, series, (*key, "value"), None, 0)]
            else:
                labels = range(1, block.count + 1)
                results = [
                    Row(element_name(series, label), series, (*key, "value"), label, 0) for label in labels
                ]
            self.series[series] = [row.name for row in results]
            self._derive(results, key, block.type, block.total, block.prior)
        elif isinstance(block, YearClasses) and block.simplex and key[-1] == "simplex":
            series = dotted((*key[:-1], "strength"))
            results = [self[element_name(series, year)] for year in block.on_simplex]
            self._derive(results, key, "simplex", len(results), block.simplex.prior)

    def _derive(self, results: list[Row], key: Key, kind: str, total: float, prior: Prior | None) -> None:
        """Record that `results` are worked out from the parameters of the transformation at `key`."""
        coordinates = []
        for field in COORDINATES[kind]:
            coordinates += self.series[dotted((*key, field))]
        labels = [row.label for row in results]
        for position, row in enumerate(results):
            own_prior = _prior_of_element(prior, position, labels, (*key, "prior")) if prior else None
            self._rows[row.name] = replace(
                row, value=np.nan, prior=own_prior, transformed_from=coordinates[0]
            )
            _check_prior(self[row.name])
        if prior:
            for name in coordinates:
                self._rows[name] = replace(self[name], prior=FROM_PROCESS)
        names = [row.name for row in results]
        self.transformed.append(Transformed(kind, coordinates, names, total, has_jacobian=prior is not None))

    def _tie(self, ties: list[tuple[Key, str]]) -> None:
        """Tie each follower to the row at the end of its chain of `same_as`."""
        leader: dict[str, str] = {}
        for key, target in ties:
            followers = self.series[dotted(key)]
            leaders = self.resolve(target, key)
            if len(leaders) not in (1, len(followers)):
                raise InputError(f"has {len(followers)} numbers, but '{target}' has {len(leaders)}", key)
            if len(leaders) == 1:
                leaders = leaders * len(followers)
            leader.update(zip(followers, leaders, strict=True))
        for name, root in leader.items():
            for _ in leader:  # no chain without a circle has more links than there are ties
                root = leader.get(root, root)
            if root in leader:
                raise InputError("same_as goes round in a circle", self[name].key)
            if self[root].nuisance:
                raise InputError("cannot be tied to a nuisance q; share the catchability", self[name].key)
            if self[root].transformed_from and any(name in each.coordinates for each in self.transformed):
                raise InputError("a transformation cannot take the result of another", self[name].key)
            self._rows[name] = replace(self[name], same_as=root, value=self[root].value)


def element_name(series: str, label: float) -> str:
    """Return the name of one element of a series, such as `strength[1990]`."""
    return f"{series}[{label:g}]"


def _status(row: Row) -> str:
    if row.transformed_from:
        return "from a transformation"
    if row.same_as:
        return f"same as {row.same_as}"
    if row.estimated:
        return "estimated in the MAP only" if row.hold_in_sampling else "estimated"
    return "nuisance" if row.nuisance else "fixed"


def _find_parameters(
    value: Any, key: Key, ages: range, block: Block, field: str
) -> Iterator[_LocatedParameter]:
    """Yield every parameter within `value`, which is all or part of the setting `field` of `block`."""
    if isinstance(value, Parameter):
        yield _LocatedParameter(key, value, block.labels(field, ages), block)
    elif isinstance(value, Block):
        # A bare simplex belongs to its year classes, which know how many coordinates it has.
        holder = block if type(value) is Simplex else value
        for name, setting in value.settings().items():
            if name != "runs":
                yield from _find_parameters(setting, (*key, name), ages, holder, name)
    elif isinstance(value, dict):
        for name, setting in value.items():
            yield from _find_parameters(setting, (*key, name), ages, block, field)


def _element(numbers: Any, position: int, labels: Sequence[Any] | None, key: Key) -> Any:
    """Return one element of a setting that is a list, or one number that stands for every element."""
    if not isinstance(numbers, tuple):
        return numbers
    if labels is None or labels[0] is None:
        raise InputError("should be one number, not a list", key)
    if len(numbers) != len(labels):
        wanted = f"{len(labels)}, one for each of {labels[0]:g} to {labels[-1]:g}"
        raise InputError(f"has a list of {len(numbers)} numbers but needs {wanted}", key)
    return numbers[position]


def _prior_of_element(prior: Prior, position: int, labels: Sequence[Any] | None, key: Key) -> Prior:
    """Return a series' prior with the settings of one of its elements."""
    element = partial(_element, position=position, labels=labels, key=key)
    settings = {name: element(getattr(prior, name)) for name in PRIOR_SETTINGS_BY_ELEMENT}
    if prior.type == "beta":
        settings["range"] = tuple(map(element, prior.range or (0.0, 1.0)))
    return prior.model_copy(update=settings)


def _make_rows(located: _LocatedParameter, fixed_priors: bool) -> Iterator[Row]:
    """Yield the row of a single parameter, or a row for each element of a series."""
    key, parameter, labels, block = located
    series = dotted(key)
    element = partial(_element, labels=labels, key=key)
    classes = block if isinstance(block, YearClasses) and key[-1] == "strength" else None
    if parameter.same_as and labels is not None and not labels:
        raise InputError("has no numbers to tie", key)
    if parameter.nuisance and key[0] != "catchability":
        raise InputError("only a catchability can be a nuisance parameter", key)
    for position, label in enumerate([None] if labels is None else labels):
        name = series if label is None else element_name(series, label)
        start = np.nan if parameter.start is None else element(parameter.start, position)
        row = Row(name, series, key, label, start)
        if isinstance(block, Effect) and isinstance(parameter, Latent):
            row = replace(row, estimated=True, prior=block.latent_prior)
        if parameter.bounds is None:
            yield row
            continue
        lower, upper = (element(bound, position) for bound in parameter.bounds)
        if classes and classes.estimated and label not in inclusive(classes.estimated):
            lower = upper = start
        row = replace(
            row,
            value=upper if parameter.start is None else start,
            lower=lower,
            upper=upper,
            estimated=lower < upper and not parameter.nuisance,
            prior=_prior_of_element(parameter.prior, position, labels, key),
            hold_in_sampling=parameter.hold_in_sampling,
            nuisance=parameter.nuisance,
        )
        _check_estimate(row)
        if classes:
            has_prior = row.estimated or classes.prior_covers == "all"
        else:
            has_prior = row.estimated or row.nuisance or fixed_priors
        yield row if has_prior else replace(row, prior=None)


def _row_error(row: Row, cause: str) -> InputError:
    return InputError(cause if row.label is None else f"at {row.label:g}, {cause}", row.key)


def _check_estimate(row: Row) -> None:
    prior: Any = row.prior
    if row.lower > row.upper:
        raise _row_error(row, f"the lower bound, {row.lower:g}, is above the upper, {row.upper:g}")
    if not row.lower <= row.value <= row.upper:
        raise _row_error(
            row, f"the start, {row.value:g}, is outside the bounds, {row.lower:g} to {row.upper:g}"
        )
    if prior.type in POSITIVE_PRIORS and (row.lower < 0 or row.upper <= 0):
        raise _row_error(row, f"a {prior.type} prior needs positive bounds")
    if prior.type == "beta" and not prior.range[0] <= row.lower <= row.upper <= prior.range[1]:
        low, high = prior.range
        raise _row_error(row, f"the bounds must lie within the beta prior's range, {low:g} to {high:g}")
    _check_prior(row)


def _check_prior(row: Row) -> None:
    if row.prior and row.prior.fault:
        raise _row_error(row, row.prior.fault)
