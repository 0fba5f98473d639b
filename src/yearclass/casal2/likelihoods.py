"""Translate how observations are fitted: likelihoods, process error, catchability and ageing error."""

import math
from collections.abc import Collection
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.estimates import read_priors
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.parameters import Element, Estimate, StandIn
from yearclass.importing.settings import ImportedSettings

DELTA = 1e-11  # Casal2's default floor on an expected value
BY_SAMPLE_SIZE = ("multinomial", "binomial")
Errors = dict[int, list[float]]  # the cvs or sample sizes of each year


def read_likelihood(
    translation: Casal2Translation,
    block: Casal2Block,
    allowed: Collection[str],
    errors: Errors,
    rescaled: bool = False,
) -> tuple[dict[str, Any], Errors]:
    """Return our settings for the likelihood, and the errors with whatever those cannot say worked into them.

    `rescaled` says that the caller will scale some sample sizes, which must then hold the process error.
    """
    kind = _likelihood_type(translation, block, allowed)
    settings: dict[str, Any] = {"likelihood": kind, "robustness": read_robustness(block, kind)}
    if block.number("likelihood_multiplier", 1) != 1:
        settings["likelihood_multiplier"] = block.number("likelihood_multiplier")
    multiplier = block.number("error_value_multiplier", 1)
    if multiplier < 0:
        raise block["error_value_multiplier"].error("cannot be negative")

    key = block.spelling("process_error", "process_errors")
    process_errors = list(translation.parameters.elements(block, key).values())
    if key in block:
        block.words_for_each(key, len(errors), "year")  # checks their count
    if len(process_errors) == 1 and not (rescaled and kind in BY_SAMPLE_SIZE):
        settings["process_error"] = _process_error(translation, process_errors[0], kind, multiplier)
    else:
        errors = _include_process_errors(translation, errors, process_errors, kind)

    if multiplier == 1:
        return settings, errors
    if multiplier > 0 and kind != "lognormal":
        settings["weight"] = multiplier if kind in BY_SAMPLE_SIZE else 1 / multiplier
        return settings, errors
    # Under a lognormal, our weight divides sigma, whereas Casal2's multiplier acts on the cv.
    cause = f"is worked into the errors of the table, so multiply those of any new row by {multiplier:g}"
    translation.warn(block["error_value_multiplier"], cause)
    return settings, {year: [multiplier * error for error in row] for year, row in errors.items()}


def _likelihood_type(translation: Casal2Translation, block: Casal2Block, allowed: Collection[str]) -> str:
    """Read the likelihood, which is given by its type or by the label of a @likelihood block."""
    word = block.word("likelihood")
    if word not in translation.blocks.by_label("likelihood"):
        return block.keyword("likelihood", allowed)
    kind = translation.blocks.named_by(block, "likelihood").keyword("type", allowed)
    if word.lower() in allowed and word.lower() != kind:
        raise block["likelihood"].error(
            f"'{word}' is a type, but also labels a {kind} @likelihood; rename that"
        )
    return kind


def _process_error(translation: Casal2Translation, element: Element, kind: str, multiplier: float) -> Any:
    """Return our setting for one process error.

    Casal2 applies its multiplier after the process error, and we before it, so ours is multiplied too.
    Under a normal likelihood, our weight comes afterwards as well.
    """
    if element.is_constant and element.root.value == 0:
        return None
    if multiplier == 1 or kind == "normal":
        return translation.parameters.stand_in([element])
    value = translation.parameters.fixed_value(element, "with an error_value_multiplier")
    return float(f"{multiplier * value:.15g}") or None


def _include_process_errors(
    translation: Casal2Translation, errors: Errors, elements: list[Element], kind: str
) -> Errors:
    why = "if it differs by year, or if a row of proportions does not sum to 1"
    values = [translation.parameters.fixed_value(element, why) for element in elements]
    if len(values) == 1:
        values *= len(errors)
    combined = {}
    for (year, row), process_error in zip(errors.items(), values, strict=True):
        combined[year] = [_add_process_error(error, process_error, kind) for error in row]
    return combined


def _add_process_error(error: float, process_error: float, kind: str) -> float:
    if error <= 0 or process_error <= 0:
        return error
    if kind in BY_SAMPLE_SIZE:
        return 1 / (1 / error + 1 / process_error)
    return math.hypot(error, process_error)


def read_robustness(block: Casal2Block, kind: str) -> float | None:
    """Read `delta`, if it matters and is not our default. An index is never near zero, so it needs none."""
    delta = block.number("delta", DELTA)
    is_default = delta == DELTA and (kind in BY_SAMPLE_SIZE or block.type in ("biomass", "abundance"))
    return None if is_default or kind == "normal" else delta


def add_catchability(translation: Casal2Translation, observation: Casal2Block) -> str:
    """Add the catchability that an observation names, and return our name for it."""
    block = translation.blocks.named_by(observation, "catchability")
    catchabilities = translation.settings.setdefault("catchability", {})
    if block.keyword("type", ("free", "nuisance")) == "free":
        catchabilities[block.label] = translation.parameters.scalar(block, "q")
        return block.label
    block.ignore("q")
    lower = block.number("lower_bound")
    upper = block.number("upper_bound")
    if lower == upper:
        elements = translation.parameters.declare(block.key("q"), [""], [lower], block.source)
        catchabilities[block.label] = translation.parameters.stand_in(elements)
        return block.label
    priors = _priors_on_q(translation, block)
    if len(priors) > 1 or (priors and block.label in catchabilities):
        raise priors[-1].error("a nuisance q with a prior must have only that one, and only one observation")
    prior = read_priors(translation, priors[0], 1)[0] if priors else {"type": "uniform"}
    estimate = Estimate(block, block.source, (lower, upper), prior, nuisance=True)
    q = StandIn([Element(math.nan, block.source, estimate=estimate)])
    name = translation.add("catchability", block.label, q)
    if name != block.label:
        translation.warn(
            observation, f"Casal2 solves a shared nuisance q afresh for each series, so this has {name}"
        )
    if priors:
        translation.add("aliases", f"additional_prior[{priors[0].label}]", f"catchability.{name}")
    return name


def _priors_on_q(translation: Casal2Translation, catchability: Casal2Block) -> list[Casal2Block]:
    address = catchability.key("q").lower()
    priors = translation.blocks.by_label("additional_prior").values()
    return [block for block in priors if block.word("parameter").lower() == address]


def add_ageing_error(translation: Casal2Translation) -> None:
    """Make the first ageing error in use the model's. A series that uses another, or none, says so."""
    compositions = translation.settings.get("composition", {})
    errors: dict[str, ImportedSettings | None] = {}  # by label
    error_of_series: dict[str, ImportedSettings | None] = {}
    for block in translation.blocks.use_all("observation"):
        if block.label not in compositions or "length_edges" in compositions[block.label]:
            continue
        error_of_series[block.label] = None
        if "ageing_error" in block:
            error_block = translation.blocks.named_by(block, "ageing_error")
            if error_block.label not in errors:
                errors[error_block.label] = _read_ageing_error(translation, error_block)
            error_of_series[block.label] = errors[error_block.label]
    first = next(filter(None, errors.values()), None)
    if first is None:
        return
    translation.settings["ageing_error"] = first
    for name, error in error_of_series.items():
        if error is not first:
            compositions[name]["ageing_error"] = error or False


def _read_ageing_error(translation: Casal2Translation, block: Casal2Block) -> ImportedSettings | None:
    kind = block.keyword("type", ("none", "normal", "data"))
    if kind == "normal":
        k = block.integer("k", 0)
        cv = translation.parameters.scalar(block, "cv")
        return ImportedSettings(
            block.source, type="normal", cv=cv, exact_below=k if k > translation.ages[0] else 0
        )
    if kind == "data":
        block.ignore("tolerance")
        matrix = [row.numbers(len(translation.ages), "age") for row in block.table("data", "table").rows]
        return ImportedSettings(block.source, type="matrix", matrix=matrix)
    return None
