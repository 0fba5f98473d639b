"""@parameter_transformation blocks: the numbers that are estimated in place of the model's own."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.estimates import read_priors
from yearclass.casal2.parameters import Element, merged_priors, positions
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings, tidied


class TransformationType(NamedTuple):
    name: str
    keys: dict[str, str]  # our name for each of the new parameters
    start: Callable[..., list[float]]  # their values, from those that they replace


def _inverse_stick_breaking(*values: float) -> list[float]:
    """y = logit(x / what is left) + log(how many follow), which is the log of x over the mean of those."""
    return [math.log(x * len(values[k:]) / sum(values[k:])) for k, x in enumerate(values[:-1], 1)]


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
        kind, originals = KINDS[block.keyword("type", KINDS)], _original_elements(translation, block)
        if len(originals) != len(kind.keys) if kind.name != "simplex" else len(originals) < 2:
            raise block["parameters"].error(
                f"a {block.type} transformation cannot take {len(originals)} of them"
            )
        if kind.name != "average-difference" and min(each.value for each in originals) <= 0:
            raise block["parameters"].error("must start above 0")
        for position, element in enumerate(originals, 1):
            if element.restored:
                raise block["parameters"].error(f"{element.address} is already set by {element.restored[0]}")
            element.restored = block.label, position, len(originals)
        try:
            starts = [float(f"{x:.{START_DIGITS}g}") for x in kind.start(*(each.value for each in originals))]
        except ValueError:
            raise block["parameters"].error("start at values too extreme to transform") from None
        if kind.name == "simplex":
            translation.parameters.declare(block.key("simplex"), positions(len(starts)), starts, block.source)
        else:
            for key, start in zip(kind.keys, starts, strict=True):
                translation.parameters.declare(block.key(key), [""], [start], block.source)


def _original_elements(translation: Casal2Translation, block: Casal2Block) -> list[Element]:
    line = block["parameters"]
    if any(word.lower().startswith("parameter_transformation") for word in line.words()):
        raise line.error("a transformation of a transformation is not supported")
    return [element for word in line.words() for element in translation.parameters.resolve(line, word)]


def add_transformations(translation: Casal2Translation) -> None:
    """One whose parameters all follow another's gives the same results, so it needs no block of its own."""
    leaders: dict[Any, Casal2Block] = {}
    blocks = translation.blocks.use_all("parameter_transformation")
    for block in sorted(blocks, key=lambda each: any(x.leader for x in _new_parameters(translation, each))):
        on_restored = block.boolean(RESTORED, False)
        roots = (element.root for element in _new_parameters(translation, block))
        leader = leaders.setdefault(
            (block.type, block.type == "simplex" and _sums_to_one(block), *roots), block
        )
        if leader is not block and not on_restored:
            for element, original in zip(
                _original_elements(translation, block), _original_elements(translation, leader), strict=True
            ):
                element.restored = original.restored
            for element in _new_parameters(translation, block):
                element.destination = element.root.destination
        else:
            translation.add("transformation", block.label, _settings(translation, block, on_restored))


def _new_parameters(translation: Casal2Translation, block: Casal2Block) -> list[Element]:
    return [
        each
        for key in KINDS[block.type].keys
        for each in translation.parameters.elements(block, key).values()
    ]


def _sums_to_one(block: Casal2Block) -> bool:
    return block.boolean("sum_to_one", True)


def _settings(translation: Casal2Translation, block: Casal2Block, on_restored: bool) -> ImportedSettings:
    kind, elements = KINDS[block.type], _new_parameters(translation, block)
    settings = ImportedSettings(block.source, type=kind.name)
    if on_restored:
        settings["prior"] = _restored_prior(translation, block, elements)
        for element in elements:
            element.estimate = element.estimate and element.estimate._replace(prior={"type": "uniform"})
    if kind.name == "simplex":
        size = len(elements) + 1
        settings |= {"size": size, "total": 1 if _sums_to_one(block) else size}
        settings["coordinates"] = translation.parameters.stand_in(elements, range(1, size))
    else:
        settings |= {ours: translation.parameters.scalar(block, key) for key, ours in kind.keys.items()}
    return settings


def _restored_prior(translation: Casal2Translation, block: Casal2Block, elements: list[Element]) -> Any:
    if block.type == "log_sum":
        raise block[RESTORED].error("Casal2 has no Jacobian for log_sum")
    priors = [each.estimate.prior if each.estimate else {"type": "uniform"} for each in elements]
    if block.type == "simplex" and (last := elements[-1].estimate):
        if not all(each.estimate and each.estimate.block is last.block for each in elements):
            raise block[RESTORED].error("needs one @estimate for the whole simplex")
        priors = read_priors(translation, last.block, len(elements) + 1)
    return {name: tidied(setting) for name, setting in merged_priors(priors, elements[0]).items()}
