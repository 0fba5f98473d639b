"""Translate @penalty and @additional_prior blocks."""

from typing import Any, NamedTuple

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.estimates import PRIORS, read_priors
from yearclass.casal2.parameters import Address, parse_address, positions
from yearclass.casal2.syntax import expand_list
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.blocks import Line
from yearclass.importing.settings import ImportedSettings, ParameterName, Placement
from yearclass.model.checks.names import RESERVED

KINDS = {"vector_average": "average", "vector_smoothing": "smoothing", "element_difference": "difference"}
OPERANDS = ("parameter", "second_parameter")
NOT_CONSECUTIVE = "must name one number, or consecutive elements of a vector by year or age"


class Operand(NamedTuple):
    """A parameter that an additional prior acts on."""

    name: ParameterName | str
    labels: list[Any]  # the years or ages that it covers; [None] for a single number

    @property
    def over(self) -> list[Any] | None:
        return None if self.labels[0] is None else [self.labels[0], self.labels[-1]]


def mark_penalised(translation: Casal2Translation) -> None:
    """Mark each number that a penalty names, before the model is built, so that it is kept as a parameter."""
    for block in translation.blocks.use_all("additional_prior"):
        for line in [block[key] for key in OPERANDS if key in block]:
            address = parse_address(line)
            target = translation.blocks.find(address.kind, address.label, line)
            is_nuisance = target.name == "catchability" and target.type == "nuisance"
            if not is_nuisance and not _is_whole_selectivity(address):
                for element in translation.parameters.resolve(line):
                    element.mark_referenced()


def add_penalties(translation: Casal2Translation) -> None:
    """Translate the penalties that processes name, and the additional priors."""
    for (label, setting), names in translation.penalty_targets.items():
        block = translation.blocks.by_label("penalty")[label]
        block.keyword("type", ["process"])
        log_scale = block.boolean("log_scale", False)
        settings: dict[str, Any] = {setting: names[0] if len(names) == 1 else names}
        if setting == "fishery":
            settings |= {"type": "catch", "log_scale": log_scale}
        else:
            settings["type"] = "tagged"
            translation.warn(
                block, "here it is on the shortfall in tagging, unlike Casal2's once u_max is hit"
            )
        settings["multiplier"] = block.number("multiplier", 1)
        _add(translation, block, settings)
    for block in translation.blocks.use_all("additional_prior"):
        is_on_nuisance_q = f"additional_prior[{block.label}]" in translation.settings.get("aliases", {})
        if not is_on_nuisance_q:
            _add_additional_prior(translation, block)


def penalty_name(kind: str, label: str) -> str:
    """Return our name for a block whose label we reserve, or which another kind of block has too."""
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
    kind = block.keyword("type", [*KINDS, *PRIORS])
    first = _read_operand(translation, block["parameter"])
    settings: dict[str, Any]
    if kind in PRIORS:
        settings = {"type": "prior", "prior": read_priors(translation, block, 1)[0]}
    else:
        settings = {"type": KINDS[kind], "multiplier": block.number("multiplier", 1)}
    if kind == "vector_average":
        block.keyword("method", ["k"], "k")
        settings["target"] = block.number("k")
    elif kind == "vector_smoothing":
        lower = block.integer("lower_bound", 1)
        upper = block.integer("upper_bound", len(first.labels))
        if not 1 <= lower <= upper <= len(first.labels):
            raise block.error(f"lower_bound and upper_bound must be positions from 1 to {len(first.labels)}")
        first = first._replace(labels=first.labels[lower - 1 : upper])
        settings |= {"order": block.integer("r", 2), "log_scale": block.boolean("log_scale", False)}
    elif kind == "element_difference":
        second = _read_operand(translation, block["second_parameter"])
        if first.over and not second.over:  # ours takes the single number first
            first, second = second, first
        settings["against"] = second.name
        settings["against_over"] = None if second.over == first.over else second.over
    _add(translation, block, {"of": first.name, "over": first.over, **settings})


def _read_operand(translation: Casal2Translation, line: Line) -> Operand:
    address = parse_address(line)
    if _is_whole_selectivity(address):
        return _read_selectivity_operand(translation, line, address)
    elements = translation.parameters.resolve(line)
    destinations = [element.destination for element in elements if element.destination]
    if len(destinations) < len(elements):
        raise line.error("a prior on this is not supported, or the model does not use it")
    target = destinations[0].target
    labels = [destination.label for destination in destinations]
    if any(destination.target is not target for destination in destinations):
        raise line.error(NOT_CONSECUTIVE)
    if isinstance(target, str):
        return Operand(target, labels)
    _check_consecutive(line, labels, list(target.labels) if target.labels else [None])
    return Operand(ParameterName(target, line), labels)


def _read_selectivity_operand(translation: Casal2Translation, line: Line, address: Address) -> Operand:
    """Read `selectivity[label].values`, whose indexes are positions among the ages."""
    ogive = translation.selectivities.ogive(translation.blocks.find(address.kind, address.label, line))
    if "by" in ogive:
        raise line.error("the values of a selectivity by length are not supported")
    if not Placement(translation.settings).keys_of(ogive):
        translation.add("selectivity", address.label, ogive)
    ages = dict(zip(positions(len(translation.ages)), translation.ages, strict=True))
    indexes = expand_list(address.indexes, line.source) if address.indexes else list(ages)
    labels = [ages[line.to_choice(index, ages)] for index in indexes]
    _check_consecutive(line, labels, list(translation.ages))
    return Operand(ParameterName(ogive, line), labels)


def _check_consecutive(line: Line, labels: list[Any], all_labels: list[Any]) -> None:
    start = all_labels.index(labels[0])
    if labels != all_labels[start : start + len(labels)]:
        raise line.error(NOT_CONSECUTIVE)


def _is_whole_selectivity(address: Address) -> bool:
    return address.kind == "selectivity" and address.key == "values"
