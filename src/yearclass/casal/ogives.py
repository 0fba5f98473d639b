"""Translate CASAL's ogives, and the blocks that hold one for each category of fish."""

from collections.abc import Sequence
from typing import Any

from yearclass.casal.translation import CasalTranslation, Estimable, by_category
from yearclass.importing.blocks import InputBlock, Line
from yearclass.importing.parameters import StandIn
from yearclass.importing.settings import ImportedOgive, ImportedSettings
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
    """Read a subcommand of the form `[size_based] type number number ...`, and make it estimable."""
    line = block[name]
    words = line.words()
    by_length = words[0] == "size_based"
    if by_length:
        words = words[1:] or [""]
    kind = line.to_choice(words[0], TYPES)
    shape, *extra_arguments = TYPES[kind]
    values = [line.to_number(word) for word in words[1:]]
    n_structural = STRUCTURAL.get(kind, 0)
    if len(values) < n_structural:
        raise line.error(f"{kind} needs more than {len(values)} numbers")
    ogive = ImportedOgive(line, kind, shape=shape, by="length" if by_length and kind != "constant" else None)
    ogive |= _structural_settings(line, kind, values[:n_structural])

    estimable = values[n_structural:]
    arguments = [
        argument for argument in (*SHAPES[shape].arguments, *extra_arguments) if argument not in ogive
    ]
    if arguments == ["values"]:
        ages = range(ogive["ages"][0], ogive["ages"][1] + 1) if "ages" in ogive else translation.ages
        parts = [StandIn.of(estimable, line.source, ages)]
        count = len(ages)
    else:
        parts = [StandIn.of([value], line.source) for value in estimable]
        count = len(arguments)
    if len(estimable) != count:
        raise line.error(f"{kind} needs {n_structural + count} numbers here, but has {len(values)}")
    ogive |= {argument: part for argument, part in zip(arguments, parts, strict=True) if argument != "unused"}
    translation.estimable[block.key(name)] = Estimable("ogive", parts, ogive)
    return ogive


def _structural_settings(line: Line, kind: str, values: list[float]) -> dict[str, Any]:
    """Translate the leading numbers of an ogive, which cannot be estimated."""
    if kind == "knife_edge":
        return {"edge": values[0]}
    if not values or kind == "double_exponential":
        return {}
    first_age = int(values[0])
    last_age = int(values[1]) - 1 if kind == "increasing_capped" else int(values[1])
    if not (values[0].is_integer() and values[1].is_integer() and 0 <= first_age <= last_age < 10_000):
        raise line.error(f"{kind} starts with two ages, the lower first, not {values[0]:g} {values[1]:g}")
    settings: dict[str, Any] = {"ages": [first_age, last_age]}
    if kind == "increasing":
        settings["limit"] = 1.0
    elif kind == "increasing_capped":
        settings["limit"] = values[2]
    return settings


def category_groups(translation: CasalTranslation, by_maturity: bool = False) -> list[Sequence[str]]:
    """Return the sets of subcommands that can each cover all the fish of this model."""
    found: list[Sequence[str]] = [["all"]]
    if translation.partition.sex:
        found.append(SEXES)
    if by_maturity and translation.partition.maturity:
        found.append(MATURITIES)
        if translation.partition.sex:
            found.append([f"{sex}_{maturity}" for sex in SEXES for maturity in MATURITIES])
    return found


def choose_group(
    translation: CasalTranslation, block: InputBlock, groups: Sequence[Sequence[str]], prefix: str = ""
) -> Sequence[str]:
    """Return the set of subcommands that a block uses. CASAL prefers those by sex to one for all fish."""
    forms = [[prefix + name for name in group] for group in sorted(groups, key=len, reverse=True)]
    given = [form for form in forms if any(name in block for name in form)]
    confirmed = block.name in ("natural_mortality", "selectivity") and given == [list(SEXES), ["all"]]
    return [name.removeprefix(prefix) for name in translation.choose_form(block, forms, confirmed)]


def category_labels(name: str) -> dict[str, str]:
    """Return the sex and maturity that a subcommand such as `male_mature` is for."""
    labels = {}
    for word in name.split("_"):
        if word in SEXES:
            labels["sex"] = word
        elif word in MATURITIES:
            labels["maturity"] = word
    return labels


def read_ogives(
    translation: CasalTranslation, block: InputBlock, prefix: str = "", by_maturity: bool = False
) -> Any:
    """Read a block's ogives, by category."""
    ogives = {}
    for name in choose_group(translation, block, category_groups(translation, by_maturity), prefix):
        ogives[translation.selector(**category_labels(name))] = read_ogive(translation, block, prefix + name)
    return by_category(ogives)


def ogives_in(setting: Any) -> list[ImportedOgive]:
    """Return each ogive of a setting that may differ by category."""
    return [setting] if isinstance(setting, ImportedOgive) else list(setting.values())


def add_selectivities(translation: CasalTranslation) -> None:
    """Translate each selectivity in @selectivity_names, with any shift by year."""
    commands = translation.commands
    names = commands["selectivity_names"].words() if "selectivity_names" in commands else []
    selectivities = translation.settings.setdefault("selectivity", {})
    for name in names:
        block = translation.population.require("selectivity", name)
        selectivities[name] = read_ogives(translation, block, by_maturity=True)
        if any(subcommand.startswith("shift_") for subcommand in block.lines):
            shift = _read_shift(translation, block)
            for ogive in ogives_in(selectivities[name]):
                if ogive["shape"] != "constant":
                    ogive["shift"] = shift


def _read_shift(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    years = block["shift_years"].years()
    levels = translation.scalars(block, "shift_E", len(years), "of shift_years")
    covariate = dict(zip(years, levels, strict=True))
    return ImportedSettings(block.source, rate=translation.scalar(block, "shift_a"), covariate=covariate)
