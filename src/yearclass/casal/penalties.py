"""CASAL's penalties."""

from collections.abc import Callable, Sequence
from typing import Any

from yearclass.casal.translation import Translation
from yearclass.casal.vocabulary import PENALTIES
from yearclass.files.naming import unused_name
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Name, Number, Section

Settings = dict[str, Any]


def add_penalties(model: Translation) -> None:
    model.settings["penalty"] = penalties = {}
    taken = {label for section in ("index", "composition", "recapture") for label in model.settings[section]}
    for kind in PENALTIES:
        for block in model.estimation.all(kind):
            settings = READERS[kind.removesuffix("_penalty")](model, block)
            if kind != "ratio_qs_penalty":
                settings.setdefault("multiplier", block.real("multiplier"))
            given = block.word("label")
            if (label := unused_name(given, taken)) != given:
                model.warn(
                    block["label"], f"'{given}' is already in use, so this penalty is called '{label}'"
                )
            taken.add(label)
            penalties[label] = Section(block.source, **settings)


def _ogive(model: Translation, block: Block, name: str) -> Name:
    if (curve := model.lookup(block[name], block.word(name)).curve) is None:
        raise block[name].error(f"{block.word(name)} is not an ogive")
    return Name(curve, block[name])


def _ages(model: Translation, block: Block) -> list[int] | None:
    first, last = model.ages[0], model.ages[-1]
    ages = [max(block.whole("lower_bound", first), first), min(block.whole("upper_bound", last), last)]
    return None if ages == [first, last] else ages


def _elements(model: Translation, block: Block, name: str) -> list[tuple[Number, float | None]]:
    """Each element of a vector: the parameter of ours that holds it, and its label there."""
    if (vector := model.lookup(block[name], block.word(name))).kind != "vector":
        raise block[name].error(f"{block.word(name)} is not a vector")
    unlabelled: Sequence[float | None] = [None]
    return [(part, label) for part in vector.parts for label in part.labels or unlabelled]


def _vector(model: Translation, block: Block) -> Settings:
    elements = _elements(model, block, "vector")
    first, last = block.whole("lower_bound", 1), block.whole("upper_bound", len(elements))
    if not 1 <= first <= last <= len(elements):
        raise block.error(
            f"lower_bound and upper_bound are positions in the vector, from 1 to {len(elements)}"
        )
    (part, low), (last_part, high) = elements[first - 1], elements[last - 1]
    if part is not last_part:
        raise block["vector"].error("this penalty is supported only on a series by year, age or length")
    whole = last - first + 1 == len(part.values)
    return {"of": Name(part, block["vector"]), "over": None if whole else [low, high]}


def _element(model: Translation, block: Block, name: str) -> Name:
    elements, position = _elements(model, block, name), block.whole("i")
    if not 1 <= position <= len(elements):
        raise block["i"].error(f"is a position in {block.word(name)}, from 1 to {len(elements)}")
    part, label = elements[position - 1]
    return Name(part, block[name], label)


def _two_qs(model: Translation, block: Block) -> Settings:
    of, against = (
        Name(model.lookup(block[name], f"q[{block.word(name)}].q").parts[0], block[name])
        for name in ("q1", "q2")
    )
    return {"of": of, "against": against}


def _two_ogives(model: Translation, block: Block) -> Settings:
    return {
        "type": "difference",
        "of": _ogive(model, block, "ogive1"),
        "against": _ogive(model, block, "ogive2"),
    }


def _smoothing(block: Block) -> Settings:
    # Files for CASAL 2.22 have no log_scale.
    return {"type": "smoothing", "order": block.whole("r"), "log_scale": block.switch("log_scale", False)}


def _average(model: Translation, block: Block) -> Settings:
    settings = {"type": "average", **_vector(model, block)}
    if "l" in block:
        return settings | {"target": block.real("l"), "scale": "mean-of-logs"}
    if "k" in block:
        return settings | {"target": block.real("k")}
    if (divisor := block.real(block.one_of("k", "l", "m"))) ** 2 == 0:
        raise block["m"].error("cannot be 0")
    if divisor != 1:
        cause = "CASAL computes (log(mean)/m)², so the target is 1 and m² divides the multiplier"
        model.warn(block["m"], cause)
    return settings | {"scale": "log-of-mean", "multiplier": block.real("multiplier") / divisor**2}


def _year_class_difference(model: Translation, block: Block) -> Settings:
    # With use_mean_YCS, ours are divided by their mean and CASAL's are not.
    series = "year_classes.strength" if model.commands.switch("use_mean_YCS", False) else "YCS"
    of, against = (
        f"recruitment.{block.choice(name, model.partition.stock)}.{series}" for name in ("stock1", "stock2")
    )
    return {"type": "difference", "of": of, "against": against, "over": [block.whole("year")] * 2}


READERS: dict[str, Callable[[Translation, Block], Settings]] = {
    "ogive_smoothing": lambda model, block: {
        **_smoothing(block),
        "of": _ogive(model, block, "ogive"),
        "over": _ages(model, block),
    },
    "catch_limit": lambda model, block: {
        "type": "catch",
        "fishery": block.choice("fishery", model.settings["fishery"]),
        "log_scale": block.switch("log_scale"),
    },
    "vector_average": _average,
    "vector_smoothing": lambda model, block: _smoothing(block) | _vector(model, block),
    "element_difference": lambda model, block: {
        "type": "difference",
        "of": _element(model, block, "vector1"),
        "against": _element(model, block, "vector2"),
    },
    "YCS_difference": _year_class_difference,
    "similar_qs": lambda model, block: {"type": "difference", **_two_qs(model, block), "log_scale": True},
    "ratio_qs": lambda model, block: {
        "type": "ratio",
        **_two_qs(model, block),
        "mean": block.real("mu"),
        "cv": block.real("cv"),
    },
    "ogive_comparison": lambda model, block: {
        **_two_ogives(model, block),
        "over": _ages(model, block),
        "excess_only": True,
    },
    "ogive_difference": lambda model, block: {
        **_two_ogives(model, block),
        "over": [block.whole("class")] * 2,
    },
    "fish_tagged": lambda model, block: {
        "type": "tagged",
        "release": block.choice("tagging_episode", model.settings["release"]),
    },
}
