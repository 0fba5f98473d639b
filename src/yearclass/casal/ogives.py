"""CASAL's ogives, and the blocks that hold one for each category of fish."""

from collections.abc import Sequence
from typing import Any

from yearclass.casal.translation import Translation, by_category
from yearclass.importing.blocks import Block, Line
from yearclass.importing.numbers import Curve, Estimable, Number, Section
from yearclass.model.ogive import SHAPES
from yearclass.model.partition import SEXES

MATURITIES = ("immature", "mature")

# Our shape, and what follows that shape's own arguments. CASAL reads an "idle" number but never uses it.
TYPES: dict[str, tuple[str, ...]] = {
    "constant": ("constant", "height"),
    "knife_edge": ("knife-edge",),
    "allvalues": ("values",),
    "allvalues_bounded": ("values",),
    "increasing": ("increasing",),
    "increasing_capped": ("increasing",),
    "logistic": ("logistic",),
    "logistic_capped": ("logistic", "height"),
    "logistic_bounded": ("logistic-bounded",),
    "logistic_producing": ("logistic-producing",),
    "double_normal": ("double-normal",),
    "double_normal_capped": ("double-normal", "height"),
    "double_normal_plateau": ("double-normal-plateau", "height"),
    "double_normal_coleraine": ("coleraine",),
    "double_logistic": ("double-logistic", "height"),
    "logistic_product": ("logistic-product", "height"),
    "Richards": ("richards",),
    "Richards_capped": ("richards", "height"),
    "Hillary": ("hillary",),
    "Hillary_capped": ("hillary", "idle"),
    "cosh": ("cosh",),
    "double_exponential": ("double-exponential",),
    "CompoundAll": ("compound-all",),
    "CompoundLeft": ("compound-left",),
    "CompoundMiddle": ("compound-middle",),
    "CompoundRight": ("compound-right",),
    "Tuck_logistic_m": ("logistic", "height", "idle"),
    "Tuck_logistic_f": ("logistic", "idle", "height"),
}
# How many numbers come first and cannot be estimated.
STRUCTURAL = {
    "knife_edge": 1,
    "allvalues_bounded": 2,
    "increasing": 2,
    "increasing_capped": 3,
    "logistic_producing": 2,
    "double_exponential": 2,
}


def read_ogive(model: Translation, block: Block, name: str) -> Curve:
    line = block[name]
    by_length = line.words()[0] == "size_based"
    kind, *words = line.values[by_length:] or [""]
    shape, *extra = TYPES[line.choice_from(kind, TYPES)]
    values = [line.real_from(word) for word in words]
    skipped = STRUCTURAL.get(kind, 0)
    if len(values) < skipped:
        raise line.error(f"{kind} needs more than {len(values)} numbers")
    curve = Curve(line, kind, shape=shape, by="length" if by_length and kind != "constant" else None)
    curve |= _structure(line, kind, values[:skipped])
    arguments = [argument for argument in (*SHAPES[shape].arguments, *extra) if argument not in curve]
    if arguments == ["values"]:
        ages = range(curve["ages"][0], curve["ages"][1] + 1) if "ages" in curve else model.ages
        parts, count = [Number(values[skipped:], line.source, ages)], len(ages)
    else:
        parts, count = [Number([value], line.source) for value in values[skipped:]], len(arguments)
    if len(values) != skipped + count:
        raise line.error(f"{kind} needs {skipped + count} numbers here, but has {len(values)}")
    curve |= {argument: part for argument, part in zip(arguments, parts, strict=True) if argument != "idle"}
    model.estimable[block.key(name)] = Estimable("ogive", parts, curve)
    return curve


def _structure(line: Line, kind: str, values: list[float]) -> dict[str, Any]:
    if kind == "knife_edge":
        return {"edge": values[0]}
    if not values or kind == "double_exponential":
        return {}
    low, high = int(values[0]), int(values[1]) - (kind == "increasing_capped")
    if not (values[0].is_integer() and values[1].is_integer() and 0 <= low <= high < 10_000):
        raise line.error(f"{kind} starts with two ages, the lower first, not {values[0]:g} {values[1]:g}")
    limit = {"increasing": {"limit": 1.0}, "increasing_capped": {"limit": values[-1]}}
    return {"ages": [low, high], **limit.get(kind, {})}


def groups(model: Translation, by_maturity: bool = False) -> list[Sequence[str]]:
    """The sets of subcommands that can each cover all the fish of this model."""
    found: list[Sequence[str]] = [["all"]]
    if model.partition.sex:
        found.append(SEXES)
    if by_maturity and model.partition.maturity:
        found.append(MATURITIES)
        if model.partition.sex:
            found.append([f"{sex}_{maturity}" for sex in SEXES for maturity in MATURITIES])
    return found


def chosen_group(
    model: Translation, block: Block, choices: Sequence[Sequence[str]], prefix: str = ""
) -> Sequence[str]:
    """The set of subcommands that counts in a block: of those given, the one that divides the fish most."""
    forms = sorted(([prefix + name for name in group] for group in choices), key=len, reverse=True)
    given = [form for form in forms if any(name in block for name in form)]
    finest = [form for form in given if len(form) == len(given[0])]
    block.any_of(*(next(name for name in form if name in block) for form in finest))
    confirmed = block.name in ("natural_mortality", "selectivity") and given == [list(SEXES), ["all"]]
    return [name.removeprefix(prefix) for name in model.first_form(block, forms, confirmed)]


def category_labels(name: str) -> dict[str, str]:
    """The sex and maturity that a subcommand such as `male_mature` is for."""
    words = name.split("_")
    return {
        dimension: label
        for dimension, labels in (("sex", SEXES), ("maturity", MATURITIES))
        for label in labels
        if label in words
    }


def read_ogives(model: Translation, block: Block, prefix: str = "", by_maturity: bool = False) -> Any:
    """A block's ogives, by category."""
    return by_category(
        {
            model.selector(**category_labels(name)): read_ogive(model, block, prefix + name)
            for name in chosen_group(model, block, groups(model, by_maturity), prefix)
        }
    )


def curves_in(setting: Any) -> list[Curve]:
    return [setting] if isinstance(setting, Curve) else list(setting.values())


def add_selectivities(model: Translation) -> None:
    names = model.commands["selectivity_names"].words() if "selectivity_names" in model.commands else []
    model.settings["selectivity"] = selectivities = {}
    for name in names:
        block = model.population.require("selectivity", name)
        selectivities[name] = read_ogives(model, block, by_maturity=True)
        if any(subcommand.startswith("shift_") for subcommand in block.lines):
            years = block["shift_years"].years()
            levels = model.scalars(block, "shift_E", len(years), "of shift_years")
            covariate = dict(zip(years, levels, strict=True))
            shift = Section(block.source, rate=model.scalar(block, "shift_a"), covariate=covariate)
            for curve in curves_in(selectivities[name]):
                if curve["shape"] != "constant":
                    curve["shift"] = shift
