"""Indices, compositions, tag recaptures and ageing error."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from yearclass.casal.likelihoods import read_likelihood, read_observed_years, read_timing, round_to_six_digits
from yearclass.casal.ogives import curves_in
from yearclass.casal.translation import CasalTranslation
from yearclass.casal.vocabulary import OBSERVATIONS
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import Estimable, ImportedSettings, StandIn
from yearclass.model.partition import SEXES

# Our measure, and the kinds of precision that CASAL allows it.
COMPOSITIONS = {
    "numbers_at": ("numbers", ("cv", "sd")),
    "relative_numbers_at": ("numbers", ("cv", "sd")),
    "proportions_at": ("proportions", ("cv", "sample_size")),
    "catch_at": ("proportions", ("cv", "sample_size")),
    "proportions_mature": ("mature", ("cv", "sd", "sample_size")),
    "proportions_migrating": ("migrating", ("cv", "sample_size")),
}


def add_observations(translation: CasalTranslation) -> None:
    settings = translation.settings
    settings |= {"catchability": {}, "index": {}, "composition": {}, "recapture": {}, "age_length": {}}
    seen: dict[str, InputBlock] = {}
    for kind in OBSERVATIONS:
        for label, block in translation.estimation.by_label(kind).items():
            if seen.setdefault(label, block) is not block:
                raise block.error(f"has the same label as {seen[label].source}")
            if kind in COMPOSITIONS:
                settings["composition"][label] = _composition(translation, block)
            elif kind == "age_size":
                settings["age_length"][label] = section = read_age_size(translation, block)
                _age_classes(translation, block, section)
            elif kind == "tag_recapture":
                settings["recapture"][label] = _recapture(translation, block)
            else:
                settings["index"][label] = _index(translation, block)
    for block in translation.estimation.all("q"):
        for name in block.lines:
            translation.scalar(block, name)
    _add_ageing_error(translation)


def is_nuisance(translation: CasalTranslation) -> bool:
    return translation.estimation.commands.choice("q_method", ("nuisance", "free"), "nuisance") == "nuisance"


def _catchability(translation: CasalTranslation, block: InputBlock) -> str:
    name = block.word("q")
    if name not in translation.settings["catchability"]:
        if is_nuisance(translation):
            number = StandIn([], block["q"].source)
            translation.estimable[f"q[{name}].q"] = Estimable("scalar", [number])
            if given := translation.estimation.find("q", name):
                given.ignore("q")
        else:
            number = translation.scalar(translation.estimation.require("q", name), "q")
        translation.settings["catchability"][name] = number
    return name


def _index(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    years = read_observed_years(translation, block)
    columns: dict[str, list[Any]] = {"year": years, "value": [block.number(str(year)) for year in years]}
    if "all_areas" in block and not block.boolean("all_areas") and translation.partition.area:
        translation.warn(
            block["all_areas"], "CASAL sums over all areas even when this is False; so does this model"
        )
    area = "" if "all_areas" in block else translation.label(block, "area", required=True)
    section = ImportedSettings(
        block.source,
        **read_timing(translation, block),
        **read_likelihood(translation, block, columns, ("cv", "sd")),
        categories=translation.selector(stock=translation.label(block, "stock"), area=area),
        selectivity=translation.selectivity(block),
        measure="biomass" if block.boolean("biomass") else "numbers",
        mature_only=block.boolean("mature_only", False),
    )
    scaled = translation.estimation.commands.choice("q_type", ("standard", "scaled"), "standard") == "scaled"
    if block.name == "relative_abundance":
        section["catchability"] = name = _catchability(translation, block)
        if block.boolean("curvature", False):
            holder = translation.estimation.find("q", name) or InputBlock("q", name, block.source)
            section |= {"curvature": translation.scalar(holder, "b", 1), "scale_to_maximum": scaled}
    return section


def _composition(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    measure, kinds = COMPOSITIONS[block.name]
    section = ImportedSettings(block.source, measure=measure, **_sampled_fish(translation, block))
    one_sex = block.name == "proportions_migrating" or block.boolean("females_only", False)
    sexed = not one_sex and block.boolean("sexed", bool(translation.partition.sex))
    if sexed and not translation.partition.sex:
        raise block["sexed"].error("needs sex in the partition")
    section["plus_group"] = block.boolean("plus_group", False)
    at_size = block.boolean("at_size", False)
    classes = _length_classes(block, section) if at_size else _age_classes(translation, block, section)
    cells = _cells_in_row(block, SEXES if sexed else ("",), classes, 1 if at_size else translation.ages[0])
    years = read_observed_years(translation, block)
    rows = {year: block[str(year)].numbers(len(cells), "class") for year in years}
    if measure == "proportions":
        section["sums_to_one"] = block.boolean("sum_to_one", True)
        if section["sums_to_one"]:
            _rescale(translation, block, rows)
    if block.name == "relative_numbers_at":
        section["catchability"] = _catchability(translation, block)
    columns = {**_grid(years, cells), "value": [value for row in rows.values() for value in row]}
    section |= read_likelihood(translation, block, columns, kinds)
    return section


def _sampled_fish(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    if block.name == "catch_at":
        line = block["fishery"]
        return ImportedSettings(
            "", fishery=[line.to_choice(name, translation.settings["fishery"]) for name in line.words()]
        )
    section = ImportedSettings("", selectivity=translation.selectivity(block))
    if block.name == "proportions_migrating":
        sexes = dict(zip("012", ("", *translation.partition.sex), strict=False))
        section["migration"] = block.choice("migration", translation.settings["migration"])
        section["categories"] = translation.selector(sex=sexes[block.choice("sex", sexes, "0")])
        return section
    females_only = block.boolean("females_only", False)
    section |= read_timing(translation, block)
    section["categories"] = translation.selector(
        area=translation.label(block, "area", required=True), sex="female" if females_only else ""
    )
    return section


def _length_classes(block: InputBlock, section: ImportedSettings) -> Sequence[float]:
    block.ignore("ageing_error")
    section["length_edges"] = edges = [round_to_six_digits(edge) for edge in block["class_mins"].numbers()]
    if len(edges) == 1 and not section["plus_group"]:
        raise block["class_mins"].error("needs two edges or more, or a plus group")
    return edges if section["plus_group"] else edges[:-1]


def _age_classes(
    translation: CasalTranslation, block: InputBlock, section: ImportedSettings
) -> Sequence[float]:
    if not block.boolean("ageing_error", True) and _ageing_error_type(translation) != "none":
        section["ageing_error"] = False
    return translation.ages


def _cells_in_row(
    block: InputBlock, sexes: Sequence[str], classes: Sequence[float], first: int
) -> list[tuple[str, float]]:
    """The sex and class of each value in a row. min_class and max_class number `classes` from `first`."""
    last = first + len(classes) - 1
    lows, highs = (
        block[name].integers(len(sexes), "sex" if sexes[0] else "")
        if name in block
        else [default] * len(sexes)
        for name, default in (("min_class", first), ("max_class", last))
    )
    cells = []
    for sex, low, high in zip(sexes, lows, highs, strict=True):
        if not first <= low <= high <= last:
            raise block.error(f"min_class to max_class, {low} to {high}, must lie within {first} to {last}")
        cells += [(sex, label) for label in classes[low - first : high - first + 1]]
    return cells


def _grid(years: list[int], cells: list[tuple[str, float]]) -> dict[str, list[Any]]:
    sexes = {"sex": [sex for sex, _ in cells] * len(years)} if cells[0][0] else {}
    classes = [label for _, label in cells] * len(years)
    return {"year": [year for year in years for _ in cells], **sexes, "class": classes}


def _rescale(translation: CasalTranslation, block: InputBlock, rows: dict[int, list[float]]) -> None:
    """CASAL divides a row by its sum only if that is more than 1% from one."""
    totals = {year: sum(row) for year, row in rows.items() if not 0.99 <= sum(row) <= 1.01}
    for year, total in totals.items():
        if total <= 0:
            raise block[str(year)].error(f"proportions cannot sum to {total:g}")
        rows[year] = [value / total for value in rows[year]]
    if totals:
        listed = ", ".join(f"{year} ({total:g})" for year, total in totals.items())
        translation.warn(block, f"as in CASAL, rows that do not sum to 1 are divided by their sums: {listed}")


def _recapture(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    sample = block.choice("sample", ("size", "age", "age-size", "growth"))
    if sample not in ("size", "age"):
        raise block["sample"].error(
            f"'{sample}' is not supported, and CASAL 2.30 does not compute it soundly"
        )
    section = ImportedSettings(
        block.source,
        **read_timing(translation, block),
        tag=block.choice("tag_name", translation.partition.tag),
        categories=translation.selector(area=translation.label(block, "area", required=True)),
        selectivity=translation.selectivity(block) if sample == "size" else None,
        # An estimate of this never reaches CASAL's likelihood, so only the file's value is used.
        detection=translation.scalar(block, "detection_probability", 1).values[0],
        dispersion=block.number("dispersion", 1),
        robustness=block.number("r") if "r" in block else None,
    )
    classes = (
        _recapture_sizes(translation, block, section)
        if sample == "size"
        else _age_classes(translation, block, section)
    )
    years = read_observed_years(translation, block)
    sexed = block.one_of(f"scanned_{years[0]}", f"scanned_male_{years[0]}").startswith("scanned_male")
    sexes = SEXES if sexed else ("",)
    for name, year, sex in product(("scanned", "recaptured"), years, SEXES):
        block.any_of(f"{name}_{year}", f"{name}_{sex}_{year}")
    columns = _grid(years, [(sex, label) for sex in sexes for label in classes])
    for name in ("scanned", "recaptured"):
        lines = [
            block[f"{name}_{sex}_{year}" if sex else f"{name}_{year}"] for year in years for sex in sexes
        ]
        columns[name] = [value for line in lines for value in line.numbers(len(classes), "class")]
    section["data"] = {"columns": columns}
    return section


def _recapture_sizes(
    translation: CasalTranslation, block: InputBlock, section: ImportedSettings
) -> Sequence[float]:
    if len(block["class_mins"].numbers()) > 1:
        section["plus_group"] = block.boolean("plus_group", translation.partition.plus_group)
        return _length_classes(block, section)
    block.ignore("plus_group", "ageing_error")
    translation.warn(
        block["class_mins"],
        "CASAL ignores a single edge and counts fish of every size; here they are one class of all ages",
    )
    section["ageing_error"] = False
    return translation.ages[:1]


def _ageing_error_type(translation: CasalTranslation) -> str:
    block = translation.estimation.find("ageing_error")
    types = ("none", "normal", "off_by_one", "misclassification_matrix")
    return "none" if block is None else block.choice("type", types, "none")


def _add_ageing_error(translation: CasalTranslation) -> None:
    if (kind := _ageing_error_type(translation)) == "none":
        return
    block = translation.estimation.require("ageing_error")
    if kind == "normal":
        section = ImportedSettings(block.source, type="normal", cv=translation.scalar(block, "c"))
    elif kind == "off_by_one":
        younger, older = translation.scalar(block, "p1"), translation.scalar(block, "p2")
        section = ImportedSettings(block.source, type="off-by-one", younger=younger, older=older)
        section["exact_below"] = block.integer("k", 0)
    else:
        matrix = [block[str(age)].numbers(len(translation.ages), "age") for age in translation.ages]
        section = ImportedSettings(block.source, type="matrix", matrix=matrix)
    by_class = [*translation.settings["composition"].values(), *translation.settings["recapture"].values()]
    by_class += translation.settings["age_length"].values()
    if any(each.get("ageing_error", True) and "length_edges" not in each for each in by_class):
        translation.settings["ageing_error"] = section
    else:
        translation.warn(block, "no observation uses it, so it is left out")


# What is given under each way of sampling. CASAL takes the sex as given under random_at_size too.
SAMPLES = {
    "random": (),
    "random_at_sex": ("sex",),
    "random_at_age": ("age",),
    "random_at_sex_and_age": ("sex", "age"),
    "random_at_size": ("sex", "length"),
    "random_at_sex_and_size": ("sex", "length"),
}
QUANTILES = 5  # over which CASAL averages a size-based ogive here, whatever @n_quant says


def read_age_size(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    sample, year, ages = block.choice("sample", SAMPLES), block.integer("year"), block["ages"].integers()
    columns = {
        "year": [year] * len(ages),
        "age": ages,
        "length": block["sizes"].numbers(len(ages), "of ages"),
    }
    if translation.partition.sex:
        line = block["sexes"]
        columns["sex"] = [
            SEXES[int(line.to_choice(x, ("1", "2"))) - 1] for x in line.words(len(ages), "of ages")
        ]
    if sample == "random_at_size" and translation.partition.sex:
        translation.warn(block["sample"], "CASAL takes each fish's sex as given too; so does this model")
    return ImportedSettings(
        block.source,
        **read_timing(translation, block),
        data={"columns": columns},
        given=[trait for trait in SAMPLES[sample] if trait in columns],
        categories=translation.selector(
            stock=translation.label(block, "stock"), area=translation.label(block, "area", required=True)
        ),
        selectivity=_selectivity(translation, block, sample),
    )


def _selectivity(translation: CasalTranslation, block: InputBlock, sample: str) -> str | None:
    """CASAL drops an ogive by whatever is given, though ageing error can keep it from cancelling."""
    if (name := translation.selectivity(block)) is None:
        return None
    curves = curves_in(translation.settings["selectivity"][name])
    by_length = any("by" in curve for curve in curves)
    by_sex = len(curves) > 1 and "sex" not in SAMPLES[sample]
    if "length" in SAMPLES[sample] if by_length else "age" in SAMPLES[sample] and not by_sex:
        translation.warn(block["ogive"], f"CASAL ignores this ogive under {sample}; so does this model")
        return None
    if by_length and translation.settings["length_quantiles"] != QUANTILES:
        translation.warn(
            block["ogive"], f"the likelihood will differ a little from CASAL's unless @n_quant is {QUANTILES}"
        )
    return name
