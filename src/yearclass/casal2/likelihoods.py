"""How observations are fitted: likelihoods, process error, catchability and ageing error."""

import math
from collections.abc import Collection
from typing import Any

from yearclass.casal2.blocks import Block
from yearclass.casal2.estimates import read_priors
from yearclass.casal2.translation import Translation
from yearclass.importing.numbers import Number, Section

DELTA = 1e-11
Errors = dict[int, list[float]]  # the cvs or sample sizes of each year


def likelihood(
    model: Translation, block: Block, allowed: Collection[str], errors: Errors, rescaled: bool = False
) -> tuple[dict[str, Any], Errors]:
    """Our settings for the likelihood, and the errors with whatever those cannot say worked into them.

    `rescaled` says that the caller will scale some sample sizes, which must then hold the process error.
    """
    kind = _likelihood_type(model, block, allowed)
    settings: dict[str, Any] = {"likelihood": kind, "robustness": robustness(block, kind)}
    if (power := block.real("likelihood_multiplier", 1)) != 1:
        settings["likelihood_multiplier"] = power
    key = block.spelling("process_error", "process_errors")
    elements = list(model.parameters.elements(block, key).values())
    if key in block:
        block.one_or_each(key, len(errors), "year")
    multiplier = block.real("error_value_multiplier", 1)
    if multiplier < 0:
        raise block["error_value_multiplier"].error("cannot be negative")
    is_sample_size = kind.endswith("nomial")

    # Casal2 multiplies the error after it has added the process error.
    if len(elements) == 1 and not (rescaled and is_sample_size):
        if elements[0].is_plain and elements[0].root.value == 0:
            settings["process_error"] = None
        elif multiplier == 1 or kind == "normal":
            settings["process_error"] = model.parameters.number(elements)
        else:  # our weight comes before the process error, so that is multiplied too
            value = model.parameters.fixed(elements[0], "with an error_value_multiplier")
            settings["process_error"] = float(f"{multiplier * value:.15g}") or None
    else:
        why = "if it differs by year, or if a row of proportions does not sum to 1"
        values = [model.parameters.fixed(element, why) for element in elements]
        errors = {
            year: [_combined(error, added, kind) for error in row]
            for (year, row), added in zip(errors.items(), values * (len(errors) // len(values)), strict=True)
        }

    if multiplier == 1:
        return settings, errors
    if multiplier > 0 and kind != "lognormal":
        settings["weight"] = multiplier if is_sample_size else 1 / multiplier
        return settings, errors
    # Under a lognormal, our weight divides sigma and Casal2's multiplier acts on the cv.
    cause = f"is worked into the errors of the table, so multiply those of any new row by {multiplier:g}"
    model.warn(block["error_value_multiplier"], cause)
    return settings, {year: [multiplier * error for error in row] for year, row in errors.items()}


def _likelihood_type(model: Translation, block: Block, allowed: Collection[str]) -> str:
    word = block.word("likelihood")
    if word not in model.blocks.labelled("likelihood"):
        return block.option("likelihood", allowed)
    kind = model.blocks.named_by(block, "likelihood").option("type", allowed)
    if word.lower() in allowed and word.lower() != kind:
        raise block["likelihood"].error(
            f"'{word}' is a type, but also labels a {kind} @likelihood; rename that"
        )
    return kind


def _combined(error: float, process_error: float, kind: str) -> float:
    if error <= 0 or process_error <= 0:
        return error
    return (
        1 / (1 / error + 1 / process_error) if kind.endswith("nomial") else math.hypot(error, process_error)
    )


def robustness(block: Block, kind: str) -> float | None:
    """An index is never near zero, so it does without the usual delta."""
    delta = block.real("delta", DELTA)
    is_default = delta == DELTA and (kind.endswith("nomial") or block.type in ("biomass", "abundance"))
    return None if is_default or kind == "normal" else delta


def catchability(model: Translation, observation: Block) -> str:
    block = model.blocks.named_by(observation, "catchability")
    if block.option("type", ("free", "nuisance")) == "free":
        model.settings.setdefault("catchability", {})[block.label] = model.parameters.scalar(block, "q")
        return block.label
    lower, upper, priors = block.real("lower_bound"), block.real("upper_bound"), priors_on_q(model, block)
    number = Number([lower] if lower == upper else [], block.source)
    block.pass_over("q")
    if lower == upper:
        model.parameters.declare(block.key("q"), [""], [lower], block.source)[0].home = number, None
        model.settings.setdefault("catchability", {})[block.label] = number
        return block.label
    if len(priors) > 1 or (priors and block.label in model.settings.get("catchability", {})):
        raise priors[-1].error("a nuisance q with a prior must have only that one, and only one observation")
    prior = read_priors(model, priors[0], 1)[0] if priors else {"type": "uniform"}
    number.estimate = {"bounds": ([lower], [upper]), "prior": prior, "nuisance": True}
    if (name := model.add("catchability", block.label, number)) != block.label:
        model.warn(
            observation, f"Casal2 solves a shared nuisance q afresh for each series, so this has {name}"
        )
    for each in priors:
        model.add("aliases", f"additional_prior[{each.label}]", f"catchability.{name}")
    return name


def priors_on_q(model: Translation, catchability: Block) -> list[Block]:
    address, priors = catchability.key("q").lower(), model.blocks.labelled("additional_prior").values()
    return [block for block in priors if block.word("parameter").lower() == address]


def add_ageing_error(model: Translation) -> None:
    """The first that any series uses is the model's. A series with another has its own."""
    errors: dict[str, Section | None] = {}
    for block in model.blocks.use_all("observation"):
        settings = model.settings.get("composition", {}).get(block.label)
        if settings is None or "length_edges" in settings:
            continue
        if "ageing_error" in block and (label := block.word("ageing_error")) not in errors:
            errors[label] = _ageing_error(model, model.blocks.named_by(block, "ageing_error"))
        settings["ageing_error"] = (
            errors[block.word("ageing_error")] or False if "ageing_error" in block else False
        )
    first = next(filter(None, errors.values()), None)
    for settings in model.settings.get("composition", {}).values():
        if first is None or settings.get("ageing_error") is first:
            settings.pop("ageing_error", None)
    if first:
        model.settings["ageing_error"] = first


def _ageing_error(model: Translation, block: Block) -> Section | None:
    kind = block.option("type", ("none", "normal", "data"))
    if kind == "normal":
        exact_below = block.whole("k", 0)
        cv = model.parameters.scalar(block, "cv")
        return Section(
            block.source, type="normal", cv=cv, exact_below=exact_below * (exact_below > model.ages[0])
        )
    if kind == "data":
        block.pass_over("tolerance")
        matrix = [row.reals(len(model.ages), "age") for row in block.table("data", "table").rows]
        return Section(block.source, type="matrix", matrix=matrix)
    return None
