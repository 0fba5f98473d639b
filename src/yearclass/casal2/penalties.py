"""@penalty and @additional_prior blocks."""

from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.estimates import PRIORS, read_priors
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.syntax import expand_list
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings, ParameterName, Placement
from yearclass.model.checks.names import RESERVED

KINDS = {"vector_average": "average", "vector_smoothing": "smoothing", "element_difference": "difference"}
OPERANDS = ("parameter", "second_parameter")


class Operand(NamedTuple):
    name: ParameterName | str
    labels: list[Any]  # the years or ages that it covers; None for a single number

    @property
    def over(self) -> list[Any] | None:
        return None if self.labels[0] is None else [self.labels[0], self.labels[-1]]


def mark_penalised(translation: Casal2Translation) -> None:
    """Before the model is built, so that each number that a penalty names is kept as itself."""
    for block in translation.blocks.use_all("additional_prior"):
        for key in filter(block.__contains__, OPERANDS):
            address = parse_address(block[key], block.word(key))
            target = translation.blocks.find(address.kind, address.label, block[key])
            if (address.kind, address.key) != ("selectivity", "values") and not _is_nuisance(target):
                for element in translation.parameters.resolve(block[key], block.word(key)):
                    element.is_referenced = True


def add_penalties(translation: Casal2Translation) -> None:
    for (label, setting), names in translation.penalty_targets.items():
        block = translation.blocks.by_label("penalty")[label]
        block.keyword("type", ["process"])
        log_scale, listed = block.boolean("log_scale", False), names[0] if len(names) == 1 else names
        if setting == "release":
            translation.warn(
                block, "here it is on the shortfall in tagging, unlike Casal2's once u_max is hit"
            )
        own = {"type": "catch", "log_scale": log_scale} if setting == "fishery" else {"type": "tagged"}
        _add(translation, block, {**own, setting: listed, "multiplier": block.number("multiplier", 1)})
    for block in translation.blocks.use_all("additional_prior"):
        if f"additional_prior[{block.label}]" not in translation.settings.get("aliases", {}):
            _add_additional_prior(translation, block)


def penalty_name(kind: str, label: str) -> str:
    """Ours for a block whose label we reserve, or another kind of block has too."""
    return f"{kind}_{label}"


def _add(translation: Casal2Translation, block: Casal2Block, settings: dict[str, Any]) -> None:
    is_taken = block.label in (
        *translation.blocks.by_label("observation"),
        *translation.settings.get("penalty", ()),
    )
    is_reserved = block.label.startswith("prior_on_") or block.label in RESERVED
    name = penalty_name(block.name, block.label) if is_taken or is_reserved else block.label
    translation.add("penalty", name, ImportedSettings(block.source, **settings))


def _add_additional_prior(translation: Casal2Translation, block: Casal2Block) -> None:
    kind, first = block.keyword("type", [*KINDS, *PRIORS]), _operand(translation, block, "parameter")
    if kind in PRIORS:
        settings: dict[str, Any] = {"type": "prior", "prior": read_priors(translation, block, 1)[0]}
    else:
        settings = {"type": KINDS[kind], "multiplier": block.number("multiplier", 1)}
    if kind == "vector_average":
        block.keyword("method", ["k"], "k")
        settings["target"] = block.number("k")
    elif kind == "vector_smoothing":
        lower, upper = block.integer("lower_bound", 1), block.integer("upper_bound", len(first.labels))
        if not 1 <= lower <= upper <= len(first.labels):
            raise block.error(f"lower_bound and upper_bound must be positions from 1 to {len(first.labels)}")
        first = first._replace(labels=first.labels[lower - 1 : upper])
        settings |= {"order": block.integer("r", 2), "log_scale": block.boolean("log_scale", False)}
    elif kind == "element_difference":
        second = _operand(translation, block, "second_parameter")
        if first.over and not second.over:
            first, second = second, first
        settings |= {
            "against": second.name,
            "against_over": None if second.over == first.over else second.over,
        }
    _add(translation, block, {"of": first.name, "over": first.over, **settings})


def _operand(translation: Casal2Translation, block: Casal2Block, key: str) -> Operand:
    line, address = block[key], parse_address(block[key], block.word(key))
    target = translation.blocks.find(address.kind, address.label, line)
    if (address.kind, address.key) == ("selectivity", "values"):
        curve = translation.selectivities.curve(target)
        if "by" in curve:
            raise line.error("the values of a selectivity by length are not supported")
        if not Placement(translation.settings).holds(curve):
            translation.add("selectivity", target.label, curve)
        ages = {str(position): age for position, age in enumerate(translation.ages, 1)}
        indexes = expand_list(address.indexes, line.source) if address.indexes else ages
        homes: list[Any] = [(curve, ages[line.to_choice(index, ages)]) for index in indexes]
        every = list(translation.ages)
    else:
        homes = [element.destination for element in translation.parameters.resolve(line, block.word(key))]
        if None in homes:
            raise line.error("a prior on this is not supported, or the model does not use it")
        every = list(getattr(homes[0][0], "labels", None) or [None])
    number, labels = homes[0][0], [label for _, label in homes]
    start = every.index(labels[0])
    if any(home[0] is not number for home in homes) or labels != every[start : start + len(labels)]:
        raise line.error("must name one number, or consecutive elements of a vector by year or age")
    return Operand(number if isinstance(number, str) else ParameterName(number, line), labels)


def _is_nuisance(block: Casal2Block) -> bool:
    return block.name == "catchability" and block.type == "nuisance"
