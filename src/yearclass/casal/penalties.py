"""Translate CASAL's penalties."""

from typing import Any

from yearclass.casal.translation import CasalTranslation
from yearclass.casal.vocabulary import PENALTIES
from yearclass.files.naming import unused_name
from yearclass.importing.blocks import InputBlock
from yearclass.importing.parameters import StandIn
from yearclass.importing.settings import ImportedSettings, ParameterName


def add_penalties(translation: CasalTranslation) -> None:
    """Translate every penalty, in the order in which CASAL prints them."""
    settings = translation.settings
    settings["penalty"] = {}
    taken = {*settings["index"], *settings["composition"], *settings["recapture"]}
    for kind in PENALTIES:
        for block in translation.estimation.all(kind):
            penalty = _read_penalty(translation, block)
            if kind != "ratio_qs_penalty":
                penalty.setdefault("multiplier", block.number("multiplier"))
            given = block.word("label")
            label = unused_name(given, taken)
            if label != given:
                translation.warn(
                    block["label"], f"'{given}' is already in use, so this penalty is called '{label}'"
                )
            taken.add(label)
            settings["penalty"][label] = ImportedSettings(block.source, **penalty)


def _read_penalty(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    match block.name.removesuffix("_penalty"):
        case "catch_limit":
            fishery = block.choice("fishery", translation.settings["fishery"])
            return {"type": "catch", "fishery": fishery, "log_scale": block.boolean("log_scale")}
        case "fish_tagged":
            return {
                "type": "tagged",
                "release": block.choice("tagging_episode", translation.settings["release"]),
            }
        case "ogive_smoothing":
            ogive = _name_ogive(translation, block, "ogive")
            return {**_read_smoothing(block), "of": ogive, "over": _read_ages(translation, block)}
        case "ogive_comparison":
            return {
                **_read_two_ogives(translation, block),
                "over": _read_ages(translation, block),
                "excess_only": True,
            }
        case "ogive_difference":
            return {**_read_two_ogives(translation, block), "over": [block.integer("class")] * 2}
        case "vector_average":
            return _read_average(translation, block)
        case "vector_smoothing":
            return _read_smoothing(block) | _read_vector(translation, block)
        case "element_difference":
            first = _name_element(translation, block, "vector1")
            second = _name_element(translation, block, "vector2")
            return {"type": "difference", "of": first, "against": second}
        case "YCS_difference":
            return _read_year_class_difference(translation, block)
        case "similar_qs":
            return {"type": "difference", **_read_two_qs(translation, block), "log_scale": True}
        case "ratio_qs":
            return {
                "type": "ratio",
                **_read_two_qs(translation, block),
                "mean": block.number("mu"),
                "cv": block.number("cv"),
            }
    raise block.error("is not supported")


def _name_ogive(translation: CasalTranslation, block: InputBlock, name: str) -> ParameterName:
    ogive = translation.lookup(block[name], block.word(name)).ogive
    if ogive is None:
        raise block[name].error(f"{block.word(name)} is not an ogive")
    return ParameterName(ogive, block[name])


def _read_two_ogives(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    first = _name_ogive(translation, block, "ogive1")
    second = _name_ogive(translation, block, "ogive2")
    return {"type": "difference", "of": first, "against": second}


def _read_ages(translation: CasalTranslation, block: InputBlock) -> list[int] | None:
    """Read the first and last age that a penalty covers. None means all ages."""
    youngest = translation.ages[0]
    oldest = translation.ages[-1]
    first = max(block.integer("lower_bound", youngest), youngest)
    last = min(block.integer("upper_bound", oldest), oldest)
    return None if (first, last) == (youngest, oldest) else [first, last]


def _vector_elements(
    translation: CasalTranslation, block: InputBlock, name: str
) -> list[tuple[StandIn, float | None]]:
    """Return, for each element of a vector, the parameter of ours that holds it and its label there."""
    vector = translation.lookup(block[name], block.word(name))
    if vector.kind != "vector":
        raise block[name].error(f"{block.word(name)} is not a vector")
    elements: list[tuple[StandIn, float | None]] = []
    for part in vector.parts:
        elements += [(part, label) for label in part.labels] if part.labels else [(part, None)]
    return elements


def _read_vector(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    """Read the series that a penalty acts on, and turn CASAL's positions into years or ages."""
    elements = _vector_elements(translation, block, "vector")
    first = block.integer("lower_bound", 1)
    last = block.integer("upper_bound", len(elements))
    if not 1 <= first <= last <= len(elements):
        raise block.error(
            f"lower_bound and upper_bound are positions in the vector, from 1 to {len(elements)}"
        )
    series, first_label = elements[first - 1]
    last_series, last_label = elements[last - 1]
    if series is not last_series:
        raise block["vector"].error("this penalty is supported only on a series by year, age or length")
    is_whole = last - first + 1 == len(series.elements)
    return {
        "of": ParameterName(series, block["vector"]),
        "over": None if is_whole else [first_label, last_label],
    }


def _name_element(translation: CasalTranslation, block: InputBlock, name: str) -> ParameterName:
    elements = _vector_elements(translation, block, name)
    position = block.integer("i")
    if not 1 <= position <= len(elements):
        raise block["i"].error(f"is a position in {block.word(name)}, from 1 to {len(elements)}")
    series, label = elements[position - 1]
    return ParameterName(series, block[name], label)


def _read_two_qs(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    settings = {}
    for ours, theirs in {"of": "q1", "against": "q2"}.items():
        [q] = translation.lookup(block[theirs], f"q[{block.word(theirs)}].q").parts
        settings[ours] = ParameterName(q, block[theirs])
    return settings


def _read_smoothing(block: InputBlock) -> dict[str, Any]:
    # Files for CASAL 2.22 have no log_scale.
    return {"type": "smoothing", "order": block.integer("r"), "log_scale": block.boolean("log_scale", False)}


def _read_average(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    """Read a penalty on a vector's mean. CASAL takes the first that is present of l, k and m."""
    settings = {"type": "average", **_read_vector(translation, block)}
    if "l" in block:
        return settings | {"target": block.number("l"), "scale": "mean-of-logs"}
    if "k" in block:
        return settings | {"target": block.number("k")}
    divisor = block.number(block.one_of("k", "l", "m"))
    if divisor**2 == 0:
        raise block["m"].error("cannot be 0")
    if divisor != 1:
        cause = "CASAL computes (log(mean)/m)², so the target is 1 and m² divides the multiplier"
        translation.warn(block["m"], cause)
    return settings | {"scale": "log-of-mean", "multiplier": block.number("multiplier") / divisor**2}


def _read_year_class_difference(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    # With use_mean_YCS, our YCS are divided by their mean and CASAL's are not.
    series = "year_classes.strength" if translation.commands.boolean("use_mean_YCS", False) else "YCS"
    first = block.choice("stock1", translation.partition.stock)
    second = block.choice("stock2", translation.partition.stock)
    return {
        "type": "difference",
        "of": f"recruitment.{first}.{series}",
        "against": f"recruitment.{second}.{series}",
        "over": [block.integer("year")] * 2,
    }
