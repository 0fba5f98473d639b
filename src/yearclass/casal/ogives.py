"""CASAL's ogives, and the blocks that hold one for each category of fish."""

from collections.abc import Sequence
from typing import Any

from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock, Line
from yearclass.importing.settings import Estimable, ImportedOgive, ImportedSettings, StandIn
from yearclass.model.ogive import SHAPES
from yearclass.model.partition import SEXES

MATURITIES = ("immature", "mature")

# Our shape, and what follows that shape's own arguments. CASAL reads an "unused" number but never uses it.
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
    "Hillary_capped": ("hillary", "unused"),
    "cosh": ("cosh",),
    "double_exponential": ("double-exponential",),
    "CompoundAll": ("compound-all",),
    "CompoundLeft": ("compound-left",),
    "CompoundMiddle": ("compound-middle",),
    "CompoundRight": ("compound-right",),
    "Tuck_logistic_m": ("logistic", "height", "unused"),
    "Tuck_logistic_f": ("logistic", "unused", "height"),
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


def read_ogive(translation: CasalTranslation, block: InputBlock, name: str) -> ImportedOgive:
    line = block[name]
    by_length = line.words()[0] == "size_based"
    kind, *words = line.values[by_length:] or [""]
    shape, *extra = TYPES[line.to_choice(kind, TYPES)]
    values = [line.to_number(word) for word in words]
    skipped = STRUCTURAL.get(kind, 0)
    if len(values) < skipped:
        raise line.error(f"{kind} needs more than {len(values)} numbers")
    curve = ImportedOgive(line, kind, shape=shape, by="length" if by_length and kind != "constant" else None)
    curve |= _structure(line, kind, values[:skipped])
    arguments = [argument for argument in (*SHAPES[shape].arguments, *extra) if argument not in curve]
    if arguments == ["values"]:
        ages = range(curve["ages"][0], curve["ages"][1] + 1) if "ages" in curve else translation.ages
        parts, count = [StandIn(values[skipped:], line.source, ages)], len(ages)
    else:
        parts, count = [StandIn([value], line.source) for value in values[skipped:]], len(arguments)
    if len(values) != skipped + count:
        raise line.error(f"{kind} needs {skipped + count} numbers here, but has {len(values)}")
    curve |= {argument: part for argument, part in zip(arguments, parts, strict=True) if argument != "unused"}
    translation.estimable[block.key(name)] = Estimable("ogive", parts, curve)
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


def category_groups(translation: CasalTranslation, by_maturity: bool = False) -> list[Sequence[str]]:
    """The sets of subcommands that can each cover all the fish of this model."""
    found: list[Sequence[str]] = [["all"]]
    if translation.partition.sex:
        found.append(SEXES)
    if by_maturity and translation.partition.maturity:
        found.append(MATURITIES)
        if translation.partition.sex:
            found.append([f"{sex}_{maturity}" for sex in SEXES for maturity in MATURITIES])
    return found


def choose_group(
    translation: CasalTranslation, block: InputBlock, choices: Sequence[Sequence[str]], prefix: str = ""
) -> Sequence[str]:
    """The set of subcommands that counts in a block: of those given, the one that divides the fish most."""
    forms = sorted(([prefix + name for name in group] for group in choices), key=len, reverse=True)
    given = [form for form in forms if any(name in block for name in form)]
    finest = [form for form in given if len(form) == len(given[0])]
    block.any_of(*(next(name for name in form if name in block) for form in finest))
    confirmed = block.name in ("natural_mortality", "selectivity") and given == [list(SEXES), ["all"]]
    return [name.removeprefix(prefix) for name in translation.first_form(block, forms, confirmed)]


def category_labels(name: str) -> dict[str, str]:
    """The sex and maturity that a subcommand such as `male_mature` is for."""
    words = name.split("_")
    return {
        dimension: label
        for dimension, labels in (("sex", SEXES), ("maturity", MATURITIES))
        for label in labels
        if label in words
    }


def read_ogives(
    translation: CasalTranslation, block: InputBlock, prefix: str = "", by_maturity: bool = False
) -> Any:
    """A block's ogives, by category."""
    return by_category(
        {
            translation.selector(**category_labels(name)): read_ogive(translation, block, prefix + name)
            for name in choose_group(translation, block, category_groups(translation, by_maturity), prefix)
        }
    )


def curves_in(setting: Any) -> list[ImportedOgive]:
    return [setting] if isinstance(setting, ImportedOgive) else list(setting.values())


def add_selectivities(translation: CasalTranslation) -> None:
    names = (
        translation.commands["selectivity_names"].words()
        if "selectivity_names" in translation.commands
        else []
    )
    translation.settings["selectivity"] = selectivities = {}
    for name in names:
        block = translation.population.require("selectivity", name)
        selectivities[name] = read_ogives(translation, block, by_maturity=True)
        if any(subcommand.startswith("shift_") for subcommand in block.lines):
            years = block["shift_years"].years()
            levels = translation.scalars(block, "shift_E", len(years), "of shift_years")
            covariate = dict(zip(years, levels, strict=True))
            shift = ImportedSettings(
                block.source, rate=translation.scalar(block, "shift_a"), covariate=covariate
            )
            for curve in curves_in(selectivities[name]):
                if curve["shape"] != "constant":
                    curve["shift"] = shift
