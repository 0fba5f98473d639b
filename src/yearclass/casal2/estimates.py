"""Translate @estimate blocks into bounds, priors and ties, and keep Casal2's addresses as aliases."""

import re
from collections.abc import Collection
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.translation import Casal2Translation
from yearclass.errors import Key, dotted
from yearclass.importing.parameters import Element, Estimate, Prior, StandIn, split_priors
from yearclass.importing.settings import Placement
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
        elements = translation.parameters.resolve_one(block["parameter"])
        followers = translation.parameters.resolve(block["same"]) if "same" in block else []
        for element in (*elements, *followers):
            if element.restored:
                raise block.error(
                    f"{element.address} is set by @parameter_transformation {element.restored.label}"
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
            follower.tie_to(elements[position % len(elements)])
        _estimate(translation, block, elements)


def _estimate(translation: Casal2Translation, block: Casal2Block, elements: list[Element]) -> None:
    count = len(elements)
    address = parse_address(block["parameter"])
    is_whole_simplex = address.key == "simplex" and address.indexes is None
    if is_whole_simplex and len(block["lower_bound"].words()) != count:
        count += 1  # its settings have a value for each restored number, which is one more than it estimates
    lowers = block.numbers_for_each("lower_bound", count, "element")
    uppers = block.numbers_for_each("upper_bound", count, "element")
    priors = read_priors(translation, block, count)
    held = block.boolean("mcmc_fixed", False)
    for element, lower, upper, prior in zip(elements, lowers, uppers, priors, strict=False):
        if not lower <= element.value <= upper:
            cause = f"{element.address} is {element.value:g}, which is outside its bounds"
            raise block.error(f"{cause}, {lower:g} to {upper:g}")
        if lower < upper:
            element.estimate = Estimate(block, block.source, (lower, upper), prior, held)
    block.ignore("estimation_phase")


def read_priors(translation: Casal2Translation, block: Casal2Block, count: int) -> list[Prior]:
    """Read a prior for each of `count` elements."""
    kind, our_names = PRIORS[block.keyword("type", PRIORS)]
    settings: dict[str, list[Any]] = {
        ours: block.numbers_for_each(theirs, count, "element") for theirs, ours in our_names.items()
    }
    if kind == "beta":
        lowers = block.numbers_for_each("a", count, "element")
        uppers = block.numbers_for_each("b", count, "element")
        settings["range"] = list(zip(lowers, uppers, strict=True))
    if kind == "student-t":
        translation.warn_once(
            block, "the objective differs from Casal2's by a constant for each students_t prior"
        )
    block.require_value("lognormal_transformation", False, "this form of prior")
    return split_priors(kind, settings, count)


def find_profiled(translation: Casal2Translation) -> None:
    """Note what @profile blocks name, so that it gets an alias. A fault here never stops a fit."""
    for block in translation.blocks.use_all("profile"):
        with translation.warn_on_error("it gets no alias"):
            translation.profiled.update(translation.parameters.resolve_one(block["parameter"]))


def add_aliases(translation: Casal2Translation) -> None:
    """Give an alias to what is estimated, transformed or profiled, and to some fixed numbers."""
    placement = Placement(translation.settings)
    aliases: dict[str, str] = {}
    for stem, vector in translation.parameters.vectors.items():
        for element in vector.values():
            if element.estimate or element.restored or element in translation.profiled:
                aliases |= _alias_of(translation, placement, stem, element)
    aliases |= translation.settings.pop("aliases", {})
    translation.settings["aliases"] = aliases | _aliases_of_fixed_numbers(translation, placement, aliases)


def _alias_of(
    translation: Casal2Translation, placement: Placement, stem: str, element: Element
) -> dict[str, str]:
    """Return the alias of an element, or of the series that it is in. It has none if it has no effect."""
    target = element.destination.target if element.destination else None
    if isinstance(target, str):
        return {element.address: target}
    name = placement.name_of(target) if target and not element.restored else None
    if target and name:
        target.mark_referenced()
        if target.labels is None:
            return {element.address: name}
        vector = translation.parameters.vectors[stem]
        first = next(
            index for index, each in vector.items() if each.destination and each.destination.target is target
        )
        # An open range still holds when the user adds a year.
        return {f"{stem}{{{first}:}}": element_name(name, target.labels[0])}
    if element.estimate or element.restored:
        _check_is_unused(translation, element)
    if element.estimate:
        return {element.address: _add_free_parameter(translation, element, element.estimate)}
    return {}


def _aliases_of_fixed_numbers(
    translation: Casal2Translation, placement: Placement, known: Collection[str]
) -> dict[str, str]:
    """Name the fixed numbers that are often estimated, so that a parameter file can still set them.

    A number gets no alias if setting one parameter of ours would not have the effect that it has in Casal2.
    That is so where we wrote it in several places, or merged it with an equal number of another category.
    """
    candidates: list[tuple[str, Element, list[Key]]] = []
    for stem, vector in translation.parameters.vectors.items():
        key = stem.rpartition("].")[2]
        is_shape_of_selectivity = stem.startswith("selectivity") and key not in ("c", "alpha", "v")
        if key not in OFTEN_ESTIMATED and not is_shape_of_selectivity:
            continue
        for element in vector.values():
            if element.destination and isinstance(element.destination.target, StandIn):
                candidates.append((key, element, placement.keys_of(element.destination.target)))
    merged = {(key, element.value) for key, element, places in candidates if not places}
    aliases = {}
    for key, element, places in candidates:
        is_independent = element.is_constant and not element.leader and not element.followers
        has_one_place = len(places) == 1 and (key, element.value) not in merged
        if is_independent and has_one_place and element.address not in known:
            aliases[element.address] = dotted(places[0])
    return aliases


def _add_free_parameter(translation: Casal2Translation, element: Element, estimate: Estimate) -> str:
    """Keep an estimated number that the model does not use under [parameter], and return its name."""
    stem = element.address.partition("{")[0]
    translation.warn(estimate.block, f"{stem} has no effect on the fit, so it stands alone under [parameter]")
    element.destination = None
    name = re.sub(r"\W+", "_", element.address).strip("_")
    return "parameter." + translation.add("parameter", name, translation.parameters.stand_in([element]))


def _check_is_unused(translation: Casal2Translation, element: Element) -> None:
    """Refuse a number that has no place in our model because we read it as a constant."""
    address = parse_address(translation.block["start_year"], element.address)
    is_unused = (
        address.kind in OPTIONAL_KINDS and not translation.blocks.by_label(address.kind)[address.label].used
    )
    if not is_unused and element.destination is None:
        raise element.error("cannot be estimated in yearclass, or has no effect in this model")


def check_followers(translation: Casal2Translation) -> None:
    """Refuse a tie that should change a number which we read as a constant."""
    for vector in translation.parameters.vectors.values():
        for element in vector.values():
            if element.leader and (element.root.estimate or element.value != element.root.value):
                _check_is_unused(translation, element)
