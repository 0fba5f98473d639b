"""@penalty and @additional_prior blocks."""

from typing import Any, NamedTuple

from yearclass.casal2.blocks import Block
from yearclass.casal2.estimates import PRIORS, read_priors
from yearclass.casal2.parameters import parse_address
from yearclass.casal2.shorthand import alternatives
from yearclass.casal2.translation import Translation
from yearclass.importing.numbers import Layout, Name, Section
from yearclass.model.checks.names import RESERVED

KINDS = {"vector_average": "average", "vector_smoothing": "smoothing", "element_difference": "difference"}
OPERANDS = ("parameter", "second_parameter")


class Operand(NamedTuple):
    name: Name | str
    labels: list[Any]  # the years or ages that it covers; None for a single number

    @property
    def over(self) -> list[Any] | None:
        return None if self.labels[0] is None else [self.labels[0], self.labels[-1]]


def mark_penalised(model: Translation) -> None:
    """Before the model is built, so that each number that a penalty names is kept as itself."""
    for block in model.blocks.use_all("additional_prior"):
        for key in filter(block.__contains__, OPERANDS):
            address = parse_address(block[key], block.word(key))
            target = model.blocks.find(address.kind, address.label, block[key])
            if (address.kind, address.key) != ("selectivity", "values") and not _is_nuisance(target):
                for element in model.parameters.addressed(block[key], block.word(key)):
                    element.named = True


def add_penalties(model: Translation) -> None:
    for (label, setting), names in model.penalised.items():
        block = model.blocks.labelled("penalty")[label]
        block.option("type", ["process"])
        log_scale, listed = block.switch("log_scale", False), names[0] if len(names) == 1 else names
        if setting == "release":
            model.warn(block, "here it is on the shortfall in tagging, unlike Casal2's once u_max is hit")
        own = {"type": "catch", "log_scale": log_scale} if setting == "fishery" else {"type": "tagged"}
        _add(model, block, {**own, setting: listed, "multiplier": block.real("multiplier", 1)})
    for block in model.blocks.use_all("additional_prior"):
        if f"additional_prior[{block.label}]" not in model.settings.get("aliases", {}):
            _add_additional_prior(model, block)


def penalty_name(kind: str, label: str) -> str:
    """Ours for a block whose label we reserve, or another kind of block has too."""
    return f"{kind}_{label}"


def _add(model: Translation, block: Block, settings: dict[str, Any]) -> None:
    is_taken = block.label in (*model.blocks.labelled("observation"), *model.settings.get("penalty", ()))
    is_reserved = block.label.startswith("prior_on_") or block.label in RESERVED
    name = penalty_name(block.name, block.label) if is_taken or is_reserved else block.label
    model.add("penalty", name, Section(block.source, **settings))


def _add_additional_prior(model: Translation, block: Block) -> None:
    kind, first = block.option("type", [*KINDS, *PRIORS]), _operand(model, block, "parameter")
    if kind in PRIORS:
        settings: dict[str, Any] = {"type": "prior", "prior": read_priors(model, block, 1)[0]}
    else:
        settings = {"type": KINDS[kind], "multiplier": block.real("multiplier", 1)}
    if kind == "vector_average":
        block.option("method", ["k"], "k")
        settings["target"] = block.real("k")
    elif kind == "vector_smoothing":
        lower, upper = block.whole("lower_bound", 1), block.whole("upper_bound", len(first.labels))
        if not 1 <= lower <= upper <= len(first.labels):
            raise block.error(f"lower_bound and upper_bound must be positions from 1 to {len(first.labels)}")
        first = first._replace(labels=first.labels[lower - 1 : upper])
        settings |= {"order": block.whole("r", 2), "log_scale": block.switch("log_scale", False)}
    elif kind == "element_difference":
        second = _operand(model, block, "second_parameter")
        if first.over and not second.over:
            first, second = second, first
        settings |= {
            "against": second.name,
            "against_over": None if second.over == first.over else second.over,
        }
    _add(model, block, {"of": first.name, "over": first.over, **settings})


def _operand(model: Translation, block: Block, key: str) -> Operand:
    line, address = block[key], parse_address(block[key], block.word(key))
    target = model.blocks.find(address.kind, address.label, line)
    if (address.kind, address.key) == ("selectivity", "values"):
        curve = model.selectivities.curve(target)
        if "by" in curve:
            raise line.error("the values of a selectivity by length are not supported")
        if not Layout(model.settings).holds(curve):
            model.add("selectivity", target.label, curve)
        ages = {str(position): age for position, age in enumerate(model.ages, 1)}
        indexes = alternatives(address.indexes, line.source) if address.indexes else ages
        homes: list[Any] = [(curve, ages[line.choice_from(index, ages)]) for index in indexes]
        every = list(model.ages)
    else:
        homes = [element.home for element in model.parameters.addressed(line, block.word(key))]
        if None in homes:
            raise line.error("a prior on this is not supported, or the model does not use it")
        every = list(getattr(homes[0][0], "labels", None) or [None])
    number, labels = homes[0][0], [label for _, label in homes]
    start = every.index(labels[0])
    if any(home[0] is not number for home in homes) or labels != every[start : start + len(labels)]:
        raise line.error("must name one number, or consecutive elements of a vector by year or age")
    return Operand(number if isinstance(number, str) else Name(number, line), labels)


def _is_nuisance(block: Block) -> bool:
    return block.name == "catchability" and block.type == "nuisance"
