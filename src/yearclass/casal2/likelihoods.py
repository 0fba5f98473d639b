"""How observations are fitted: likelihoods, process error, catchability and ageing error."""

import math
from collections.abc import Collection
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.estimates import read_priors
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings, StandIn

DELTA = 1e-11
Errors = dict[int, list[float]]  # the cvs or sample sizes of each year


def read_likelihood(
    translation: Casal2Translation,
    block: Casal2Block,
    allowed: Collection[str],
    errors: Errors,
    rescaled: bool = False,
) -> tuple[dict[str, Any], Errors]:
    """Our settings for the likelihood, and the errors with whatever those cannot say worked into them.

    `rescaled` says that the caller will scale some sample sizes, which must then hold the process error.
    """
    kind = _likelihood_type(translation, block, allowed)
    settings: dict[str, Any] = {"likelihood": kind, "robustness": read_robustness(block, kind)}
    if (power := block.number("likelihood_multiplier", 1)) != 1:
        settings["likelihood_multiplier"] = power
    key = block.spelling("process_error", "process_errors")
    elements = list(translation.parameters.elements(block, key).values())
    if key in block:
        block.one_or_each(key, len(errors), "year")
    multiplier = block.number("error_value_multiplier", 1)
    if multiplier < 0:
        raise block["error_value_multiplier"].error("cannot be negative")
    is_sample_size = kind.endswith("nomial")

    # Casal2 multiplies the error after it has added the process error.
    if len(elements) == 1 and not (rescaled and is_sample_size):
        if elements[0].is_constant and elements[0].root.value == 0:
            settings["process_error"] = None
        elif multiplier == 1 or kind == "normal":
            settings["process_error"] = translation.parameters.stand_in(elements)
        else:  # our weight comes before the process error, so that is multiplied too
            value = translation.parameters.fixed_value(elements[0], "with an error_value_multiplier")
            settings["process_error"] = float(f"{multiplier * value:.15g}") or None
    else:
        why = "if it differs by year, or if a row of proportions does not sum to 1"
        values = [translation.parameters.fixed_value(element, why) for element in elements]
        errors = {
            year: [_add_process_error(error, added, kind) for error in row]
            for (year, row), added in zip(errors.items(), values * (len(errors) // len(values)), strict=True)
        }

    if multiplier == 1:
        return settings, errors
    if multiplier > 0 and kind != "lognormal":
        settings["weight"] = multiplier if is_sample_size else 1 / multiplier
        return settings, errors
    # Under a lognormal, our weight divides sigma and Casal2's multiplier acts on the cv.
    cause = f"is worked into the errors of the table, so multiply those of any new row by {multiplier:g}"
    translation.warn(block["error_value_multiplier"], cause)
    return settings, {year: [multiplier * error for error in row] for year, row in errors.items()}


def _likelihood_type(translation: Casal2Translation, block: Casal2Block, allowed: Collection[str]) -> str:
    word = block.word("likelihood")
    if word not in translation.blocks.by_label("likelihood"):
        return block.keyword("likelihood", allowed)
    kind = translation.blocks.named_by(block, "likelihood").keyword("type", allowed)
    if word.lower() in allowed and word.lower() != kind:
        raise block["likelihood"].error(
            f"'{word}' is a type, but also labels a {kind} @likelihood; rename that"
        )
    return kind


def _add_process_error(error: float, process_error: float, kind: str) -> float:
    if error <= 0 or process_error <= 0:
        return error
    return (
        1 / (1 / error + 1 / process_error) if kind.endswith("nomial") else math.hypot(error, process_error)
    )


def read_robustness(block: Casal2Block, kind: str) -> float | None:
    """An index is never near zero, so it does without the usual delta."""
    delta = block.number("delta", DELTA)
    is_default = delta == DELTA and (kind.endswith("nomial") or block.type in ("biomass", "abundance"))
    return None if is_default or kind == "normal" else delta


def add_catchability(translation: Casal2Translation, observation: Casal2Block) -> str:
    block = translation.blocks.named_by(observation, "catchability")
    if block.keyword("type", ("free", "nuisance")) == "free":
        translation.settings.setdefault("catchability", {})[block.label] = translation.parameters.scalar(
            block, "q"
        )
        return block.label
    lower, upper, priors = (
        block.number("lower_bound"),
        block.number("upper_bound"),
        priors_on_q(translation, block),
    )
    number = StandIn([lower] if lower == upper else [], block.source)
    block.ignore("q")
    if lower == upper:
        translation.parameters.declare(block.key("q"), [""], [lower], block.source)[0].destination = (
            number,
            None,
        )
        translation.settings.setdefault("catchability", {})[block.label] = number
        return block.label
    if len(priors) > 1 or (priors and block.label in translation.settings.get("catchability", {})):
        raise priors[-1].error("a nuisance q with a prior must have only that one, and only one observation")
    prior = read_priors(translation, priors[0], 1)[0] if priors else {"type": "uniform"}
    number.estimate = {"bounds": ([lower], [upper]), "prior": prior, "nuisance": True}
    if (name := translation.add("catchability", block.label, number)) != block.label:
        translation.warn(
            observation, f"Casal2 solves a shared nuisance q afresh for each series, so this has {name}"
        )
    for each in priors:
        translation.add("aliases", f"additional_prior[{each.label}]", f"catchability.{name}")
    return name


def priors_on_q(translation: Casal2Translation, catchability: Casal2Block) -> list[Casal2Block]:
    address, priors = catchability.key("q").lower(), translation.blocks.by_label("additional_prior").values()
    return [block for block in priors if block.word("parameter").lower() == address]


def add_ageing_error(translation: Casal2Translation) -> None:
    """The first that any series uses is the model's. A series with another has its own."""
    errors: dict[str, ImportedSettings | None] = {}
    for block in translation.blocks.use_all("observation"):
        settings = translation.settings.get("composition", {}).get(block.label)
        if settings is None or "length_edges" in settings:
            continue
        if "ageing_error" in block and (label := block.word("ageing_error")) not in errors:
            errors[label] = _ageing_error(translation, translation.blocks.named_by(block, "ageing_error"))
        settings["ageing_error"] = (
            errors[block.word("ageing_error")] or False if "ageing_error" in block else False
        )
    first = next(filter(None, errors.values()), None)
    for settings in translation.settings.get("composition", {}).values():
        if first is None or settings.get("ageing_error") is first:
            settings.pop("ageing_error", None)
    if first:
        translation.settings["ageing_error"] = first


def _ageing_error(translation: Casal2Translation, block: Casal2Block) -> ImportedSettings | None:
    kind = block.keyword("type", ("none", "normal", "data"))
    if kind == "normal":
        exact_below = block.integer("k", 0)
        cv = translation.parameters.scalar(block, "cv")
        return ImportedSettings(
            block.source, type="normal", cv=cv, exact_below=exact_below * (exact_below > translation.ages[0])
        )
    if kind == "data":
        block.ignore("tolerance")
        matrix = [row.numbers(len(translation.ages), "age") for row in block.table("data", "table").rows]
        return ImportedSettings(block.source, type="matrix", matrix=matrix)
    return None
