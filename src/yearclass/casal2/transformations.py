"""Translate @parameter_transformation blocks, whose numbers are estimated in place of the model's own."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.estimates import read_priors
from yearclass.casal2.parameters import positions
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.parameters import Element, Prior, TransformationResult, merge_priors
from yearclass.importing.settings import ImportedSettings


class TransformationType(NamedTuple):
    """How one of Casal2's transformations becomes one of ours."""

    name: str
    keys: dict[str, str]  # our name for each of the new parameters
    start: Callable[..., list[float]]  # gives their values from those that they replace


def _inverse_stick_breaking(*values: float) -> list[float]:
    """Return the coordinates of a simplex, under the stick-breaking transform that Casal2 and Stan use.

    Each is logit(x / what is left) + log(how many follow), which is the log of x over the mean of those.
    """
    coordinates = []
    for position, value in enumerate(values[:-1], start=1):
        later = values[position:]
        coordinates.append(math.log(value * len(later) / sum(later)))
    return coordinates


KINDS = {
    "log": TransformationType("log", {"log_parameter": "log"}, lambda x: [math.log(x)]),
    "inverse": TransformationType("inverse", {"inverse_parameter": "inverse"}, lambda x: [1 / x]),
    "log_sum": TransformationType(
        "log-sum",
        {"log_total_parameter": "log_total", "total_proportion_parameter": "first_share"},
        lambda x, y: [math.log(x + y), x / (x + y)],
    ),
    "average_difference": TransformationType(
        "average-difference",
        {"average_parameter": "average", "difference_parameter": "difference"},
        lambda x, y: [(x + y) / 2, x - y],
    ),
    "simplex": TransformationType("simplex", {"simplex": "coordinates"}, _inverse_stick_breaking),
}
RESTORED = "prior_applies_to_restored_parameters"
START_DIGITS = 12  # of a start value that we work out


def declare_transformations(translation: Casal2Translation) -> None:
    """Make the new parameters known, so that @estimate blocks can name them."""
    for block in translation.blocks.use_all("parameter_transformation"):
        kind = KINDS[block.keyword("type", KINDS)]
        originals = _original_elements(translation, block)
        values = [element.value for element in originals]
        line = block["parameters"]
        has_right_count = len(values) >= 2 if kind.name == "simplex" else len(values) == len(kind.keys)
        if not has_right_count:
            raise line.error(f"a {block.type} transformation cannot take {len(values)} of them")
        if kind.name != "average-difference" and min(values) <= 0:
            raise line.error("must start above 0")
        for position, element in enumerate(originals, start=1):
            if element.restored:
                raise line.error(f"{element.address} is already set by {element.restored.label}")
            element.restored = TransformationResult(block.label, position, len(originals))
        try:
            starts = [float(f"{start:.{START_DIGITS}g}") for start in kind.start(*values)]
        except ValueError:
            raise line.error("start at values too extreme to transform") from None
        if kind.name == "simplex":
            translation.parameters.declare(block.key("simplex"), positions(len(starts)), starts, block.source)
        else:
            for key, start in zip(kind.keys, starts, strict=True):
                translation.parameters.declare(block.key(key), [""], [start], block.source)


def _original_elements(translation: Casal2Translation, block: Casal2Block) -> list[Element]:
    line = block["parameters"]
    if any(word.lower().startswith("parameter_transformation") for word in line.words()):
        raise line.error("a transformation of a transformation is not supported")
    return translation.parameters.resolve(line)


def add_transformations(translation: Casal2Translation) -> None:
    """Translate each transformation. One whose parameters all follow another's shares that one's results."""

    def has_ties(block: Casal2Block) -> bool:
        return any(element.leader for element in _new_elements(translation, block))

    leaders: dict[Any, Casal2Block] = {}
    for block in sorted(translation.blocks.use_all("parameter_transformation"), key=has_ties):
        prior_is_on_restored = block.boolean(RESTORED, False)
        elements = _new_elements(translation, block)
        sums_to_one = block.type == "simplex" and _sums_to_one(block)
        identity = (block.type, sums_to_one, *(element.root for element in elements))
        leader = leaders.setdefault(identity, block)
        if leader is block or prior_is_on_restored:
            translation.add(
                "transformation", block.label, _read_transformation(translation, block, prior_is_on_restored)
            )
            continue
        ours = _original_elements(translation, block)
        theirs = _original_elements(translation, leader)
        for element, counterpart in zip(ours, theirs, strict=True):
            element.restored = counterpart.restored
        for element in elements:
            element.destination = element.root.destination


def _new_elements(translation: Casal2Translation, block: Casal2Block) -> list[Element]:
    elements: list[Element] = []
    for key in KINDS[block.type].keys:
        elements += translation.parameters.elements(block, key).values()
    return elements


def _sums_to_one(block: Casal2Block) -> bool:
    return block.boolean("sum_to_one", True)


def _read_transformation(
    translation: Casal2Translation, block: Casal2Block, prior_is_on_restored: bool
) -> ImportedSettings:
    kind = KINDS[block.type]
    elements = _new_elements(translation, block)
    settings = ImportedSettings(block.source, type=kind.name)
    if prior_is_on_restored:
        settings["prior"] = _read_restored_prior(translation, block, elements)
        for element in elements:
            if element.estimate:
                element.estimate = element.estimate._replace(prior={"type": "uniform"})
    if kind.name == "simplex":
        size = len(elements) + 1
        settings["size"] = size
        settings["total"] = 1 if _sums_to_one(block) else size
        settings["coordinates"] = translation.parameters.stand_in(elements, range(1, size))
    else:
        for theirs, ours in kind.keys.items():
            settings[ours] = translation.parameters.scalar(block, theirs)
    return settings


def _read_restored_prior(
    translation: Casal2Translation, block: Casal2Block, elements: list[Element]
) -> Prior:
    """Read the prior on a transformation's results, from the @estimate blocks of its new parameters."""
    if block.type == "log_sum":
        raise block[RESTORED].error("Casal2 has no Jacobian for log_sum")
    priors = [element.estimate.prior if element.estimate else {"type": "uniform"} for element in elements]
    last = elements[-1].estimate
    if block.type == "simplex" and last:
        if not all(element.estimate and element.estimate.block is last.block for element in elements):
            raise block[RESTORED].error("needs one @estimate for the whole simplex")
        assert isinstance(last.block, Casal2Block)
        priors = read_priors(translation, last.block, len(elements) + 1)
    return merge_priors(priors, elements[0])
