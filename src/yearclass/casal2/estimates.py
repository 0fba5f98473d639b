"""@estimate blocks: bounds, priors and ties, and the aliases that keep Casal2's addresses usable."""

import re
from collections.abc import Collection
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import Element, Estimate, parse_address
from yearclass.casal2.translation import Casal2Translation
from yearclass.errors import Key, dotted
from yearclass.importing.settings import Placement, StandIn, walk
from yearclass.model.parameter_table import element_name

# Our type, and our name for each of Casal2's keys.
PRIORS: dict[str, tuple[str, dict[str, str]]] = {
    "uniform": ("uniform", {}),
    "uniform_log": ("uniform-log", {}),
    "normal": ("normal", {"mu": "mean", "cv": "cv"}),
    "normal_by_stdev": ("normal", {"mu": "mean", "sigma": "sd"}),
    "normal_log": ("normal-log", {"mu": "mean", "sigma": "sd"}),
    "lognormal": ("lognormal", {"mu": "mean", "cv": "cv"}),
    "beta": ("beta", {"mu": "mean", "sigma": "sd"}),
    "students_t": ("student-t", {"mu": "mean", "sigma": "scale", "df": "degrees_of_freedom"}),
}
OFTEN_ESTIMATED = ("b0", "r0", "steepness", "m", "q", "process_error")
OPTIONAL_KINDS = ("selectivity", "catchability")  # blocks that Casal2 will estimate though nothing uses them


def apply_estimates(translation: Casal2Translation) -> None:
    """Mark elements as estimated or tied. One whose bounds are equal is fixed, and has no prior."""
    claimed: dict[Element, Casal2Block] = {}
    for block in translation.blocks.use_all("estimate"):
        elements = translation.parameters.resolve(block["parameter"], block.word("parameter"))
        same = block["same"].words() if "same" in block else []
        followers = [each for word in same for each in translation.parameters.resolve(block["same"], word)]
        for element in (*elements, *followers):
            if element.restored:
                raise block.error(
                    f"{element.address} is set by @parameter_transformation {element.restored[0]}"
                )
            if element in claimed:
                raise block.error(
                    f"{element.address} is already estimated or tied, at {claimed[element].source}"
                )
            claimed[element] = block
        if len(followers) % len(elements):
            raise block["same"].error(
                f"names {len(followers)} numbers, but the parameter has {len(elements)}"
            )
        for position, follower in enumerate(followers):
            follower.leader = elements[position % len(elements)]
            follower.leader.followers.append(follower)
        count = setting_count(block, len(elements))
        bounds = zip(*(_each(block, key, count) for key in ("lower_bound", "upper_bound")), strict=True)
        held = block.boolean("mcmc_fixed", False)
        for element, (lower, upper), prior in zip(
            elements, bounds, read_priors(translation, block, count), strict=False
        ):
            if not lower <= element.value <= upper:
                cause = f"{element.address} is {element.value:g}, which is outside its bounds"
                raise block.error(f"{cause}, {lower:g} to {upper:g}")
            element.estimate = Estimate(block, (lower, upper), prior, held) if lower < upper else None
        block.ignore("estimation_phase")


def setting_count(block: Casal2Block, elements: int) -> int:
    """The settings of a simplex have a value for each restored number: one more than it estimates."""
    is_simplex = parse_address(block["parameter"], block.word("parameter"))[2:] == ("simplex", None)
    return elements + (is_simplex and len(block["lower_bound"].words()) != elements)


def read_priors(translation: Casal2Translation, block: Casal2Block, count: int) -> list[dict[str, Any]]:
    """One for each of `count` elements."""
    kind, names = PRIORS[block.keyword("type", PRIORS)]
    settings: dict[str, list[Any]] = {ours: _each(block, key, count) for key, ours in names.items()}
    if kind == "beta":
        settings["range"] = [*zip(_each(block, "a", count), _each(block, "b", count), strict=True)]
    if kind == "student-t":
        translation.warn_once(
            block, "the objective differs from Casal2's by a constant for each students_t prior"
        )
    block.require_value("lognormal_transformation", False, "this form of prior")
    return [{"type": kind} | {name: values[n] for name, values in settings.items()} for n in range(count)]


def _each(block: Casal2Block, key: str, count: int) -> list[float]:
    return [block[key].to_number(word) for word in block.one_or_each(key, count, "element")]


def mark_profiled(translation: Casal2Translation) -> None:
    """So that its address is an alias. A fault in a profile never stops a model from being fitted."""
    for block in translation.blocks.use_all("profile"):
        with translation.warn_on_error("it gets no alias"):
            for element in translation.parameters.resolve(block["parameter"], block.word("parameter")):
                element.profiled = True


def add_aliases(translation: Casal2Translation) -> None:
    """Name what is estimated or profiled, first finding a home for numbers that the model does not use."""
    placement, aliases = Placement(translation.settings), {}
    for stem, vector in translation.parameters.vectors.items():
        wanted = [each for each in vector.values() if each.estimate or each.profiled or each.restored]
        for element in wanted:
            number, label = element.destination or (None, None)
            if isinstance(number, StandIn) and placement.holds(number) and not element.restored:
                number.is_referenced = True
                indexes = [
                    index
                    for index, each in vector.items()
                    if each.destination and each.destination[0] is number
                ]
                series = dotted(placement.homes[number])
                if label is None:
                    aliases[element.address] = series
                else:  # an open range, which still holds when the user adds a year
                    aliases[f"{stem}{{{indexes[0]}:}}"] = element_name(series, number.labels[0])
            elif isinstance(number, str):
                aliases[element.address] = number
            elif element.estimate:
                aliases[element.address] = _stand_alone(translation, element)
            elif element.restored:
                _check_is_unused(translation, element)
    aliases |= translation.settings.pop("aliases", {})
    translation.settings["aliases"] = aliases | _fixed_aliases(translation, aliases)


def _fixed_aliases(translation: Casal2Translation, known: Collection[str]) -> dict[str, str]:
    """Name the fixed numbers that are often estimated, so that a parameter file can still set them.

    A number gets no alias if setting one parameter of ours would not have the effect that it has in Casal2.
    That is so where we wrote it in several places, or joined it with an equal number of another category.
    """
    places: dict[StandIn, list[Key]] = {}
    for key, value in walk(translation.settings):
        if isinstance(value, StandIn):
            places.setdefault(value, []).append(key)
    candidates = []
    for stem, vector in translation.parameters.vectors.items():
        block, _, key = stem.rpartition("].")
        if key in OFTEN_ESTIMATED or (block.startswith("selectivity") and key not in ("c", "alpha", "v")):
            candidates += [(key, each) for each in vector.values() if each.destination]
    joined = {(key, each.value) for key, each in candidates if each.destination[0] not in [*places]}
    aliases = {}
    for key, element in candidates:
        number, label = element.destination
        is_alone = element.is_constant and not element.leader and not element.followers
        if not is_alone or element.address in known or (key, element.value) in joined:
            continue
        if label is None and len(places[number]) == 1:
            aliases[element.address] = dotted(places[number][0])
    return aliases


def _stand_alone(translation: Casal2Translation, element: Element) -> str:
    _check_is_unused(translation, element)
    assert element.estimate
    cause = (
        f"{element.address.partition('{')[0]} has no effect on the fit, so it stands alone under [parameter]"
    )
    translation.warn(element.estimate.block, cause)
    element.destination, name = None, re.sub(r"\W+", "_", element.address).strip("_")
    return "parameter." + translation.add("parameter", name, translation.parameters.stand_in([element]))


def _check_is_unused(translation: Casal2Translation, element: Element) -> None:
    """A number that found no place must be one that cannot matter, and not one that we read as a constant."""
    address = parse_address(translation.block["start_year"], element.address)
    unused = (
        address.kind in OPTIONAL_KINDS and not translation.blocks.by_label(address.kind)[address.label].used
    )
    if not unused and element.destination is None:
        raise element.error("cannot be estimated in yearclass, or has no effect in this model")


def check_followers(translation: Casal2Translation) -> None:
    for vector in translation.parameters.vectors.values():
        for element in vector.values():
            if (element.leader and element.root.estimate) or (
                element.leader and element.destination is None and element.value != element.root.value
            ):
                _check_is_unused(translation, element)
