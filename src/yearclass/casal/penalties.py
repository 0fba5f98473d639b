"""CASAL's penalties."""

from collections.abc import Callable, Sequence
from typing import Any

from yearclass.casal.translation import CasalTranslation
from yearclass.casal.vocabulary import PENALTIES
from yearclass.files.naming import unused_name
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings, ParameterName, StandIn

PenaltySettings = dict[str, Any]


def add_penalties(translation: CasalTranslation) -> None:
    translation.settings["penalty"] = penalties = {}
    taken = {
        label for section in ("index", "composition", "recapture") for label in translation.settings[section]
    }
    for kind in PENALTIES:
        for block in translation.estimation.all(kind):
            settings = READERS[kind.removesuffix("_penalty")](translation, block)
            if kind != "ratio_qs_penalty":
                settings.setdefault("multiplier", block.number("multiplier"))
            given = block.word("label")
            if (label := unused_name(given, taken)) != given:
                translation.warn(
                    block["label"], f"'{given}' is already in use, so this penalty is called '{label}'"
                )
            taken.add(label)
            penalties[label] = ImportedSettings(block.source, **settings)


def _ogive(translation: CasalTranslation, block: InputBlock, name: str) -> ParameterName:
    if (curve := translation.lookup(block[name], block.word(name)).curve) is None:
        raise block[name].error(f"{block.word(name)} is not an ogive")
    return ParameterName(curve, block[name])


def _ages(translation: CasalTranslation, block: InputBlock) -> list[int] | None:
    first, last = translation.ages[0], translation.ages[-1]
    ages = [max(block.integer("lower_bound", first), first), min(block.integer("upper_bound", last), last)]
    return None if ages == [first, last] else ages


def _elements(
    translation: CasalTranslation, block: InputBlock, name: str
) -> list[tuple[StandIn, float | None]]:
    """Each element of a vector: the parameter of ours that holds it, and its label there."""
    if (vector := translation.lookup(block[name], block.word(name))).kind != "vector":
        raise block[name].error(f"{block.word(name)} is not a vector")
    unlabelled: Sequence[float | None] = [None]
    return [(part, label) for part in vector.parts for label in part.labels or unlabelled]


def _vector(translation: CasalTranslation, block: InputBlock) -> PenaltySettings:
    elements = _elements(translation, block, "vector")
    first, last = block.integer("lower_bound", 1), block.integer("upper_bound", len(elements))
    if not 1 <= first <= last <= len(elements):
        raise block.error(
            f"lower_bound and upper_bound are positions in the vector, from 1 to {len(elements)}"
        )
    (part, low), (last_part, high) = elements[first - 1], elements[last - 1]
    if part is not last_part:
        raise block["vector"].error("this penalty is supported only on a series by year, age or length")
    whole = last - first + 1 == len(part.values)
    return {"of": ParameterName(part, block["vector"]), "over": None if whole else [low, high]}


def _element(translation: CasalTranslation, block: InputBlock, name: str) -> ParameterName:
    elements, position = _elements(translation, block, name), block.integer("i")
    if not 1 <= position <= len(elements):
        raise block["i"].error(f"is a position in {block.word(name)}, from 1 to {len(elements)}")
    part, label = elements[position - 1]
    return ParameterName(part, block[name], label)


def _two_qs(translation: CasalTranslation, block: InputBlock) -> PenaltySettings:
    of, against = (
        ParameterName(translation.lookup(block[name], f"q[{block.word(name)}].q").parts[0], block[name])
        for name in ("q1", "q2")
    )
    return {"of": of, "against": against}


def _two_ogives(translation: CasalTranslation, block: InputBlock) -> PenaltySettings:
    return {
        "type": "difference",
        "of": _ogive(translation, block, "ogive1"),
        "against": _ogive(translation, block, "ogive2"),
    }


def _smoothing(block: InputBlock) -> PenaltySettings:
    # Files for CASAL 2.22 have no log_scale.
    return {"type": "smoothing", "order": block.integer("r"), "log_scale": block.boolean("log_scale", False)}


def _average(translation: CasalTranslation, block: InputBlock) -> PenaltySettings:
    settings = {"type": "average", **_vector(translation, block)}
    if "l" in block:
        return settings | {"target": block.number("l"), "scale": "mean-of-logs"}
    if "k" in block:
        return settings | {"target": block.number("k")}
    if (divisor := block.number(block.one_of("k", "l", "m"))) ** 2 == 0:
        raise block["m"].error("cannot be 0")
    if divisor != 1:
        cause = "CASAL computes (log(mean)/m)², so the target is 1 and m² divides the multiplier"
        translation.warn(block["m"], cause)
    return settings | {"scale": "log-of-mean", "multiplier": block.number("multiplier") / divisor**2}


def _year_class_difference(translation: CasalTranslation, block: InputBlock) -> PenaltySettings:
    # With use_mean_YCS, ours are divided by their mean and CASAL's are not.
    series = "year_classes.strength" if translation.commands.boolean("use_mean_YCS", False) else "YCS"
    of, against = (
        f"recruitment.{block.choice(name, translation.partition.stock)}.{series}"
        for name in ("stock1", "stock2")
    )
    return {"type": "difference", "of": of, "against": against, "over": [block.integer("year")] * 2}


READERS: dict[str, Callable[[CasalTranslation, InputBlock], PenaltySettings]] = {
    "ogive_smoothing": lambda translation, block: {
        **_smoothing(block),
        "of": _ogive(translation, block, "ogive"),
        "over": _ages(translation, block),
    },
    "catch_limit": lambda translation, block: {
        "type": "catch",
        "fishery": block.choice("fishery", translation.settings["fishery"]),
        "log_scale": block.boolean("log_scale"),
    },
    "vector_average": _average,
    "vector_smoothing": lambda translation, block: _smoothing(block) | _vector(translation, block),
    "element_difference": lambda translation, block: {
        "type": "difference",
        "of": _element(translation, block, "vector1"),
        "against": _element(translation, block, "vector2"),
    },
    "YCS_difference": _year_class_difference,
    "similar_qs": lambda translation, block: {
        "type": "difference",
        **_two_qs(translation, block),
        "log_scale": True,
    },
    "ratio_qs": lambda translation, block: {
        "type": "ratio",
        **_two_qs(translation, block),
        "mean": block.number("mu"),
        "cv": block.number("cv"),
    },
    "ogive_comparison": lambda translation, block: {
        **_two_ogives(translation, block),
        "over": _ages(translation, block),
        "excess_only": True,
    },
    "ogive_difference": lambda translation, block: {
        **_two_ogives(translation, block),
        "over": [block.integer("class")] * 2,
    },
    "fish_tagged": lambda translation, block: {
        "type": "tagged",
        "release": block.choice("tagging_episode", translation.settings["release"]),
    },
}
