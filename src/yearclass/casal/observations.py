"""Translate indices, compositions, tag recaptures, the ages and sizes of single fish, and ageing error."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from yearclass.casal.likelihoods import read_likelihood, read_observed_years, read_timing, round_to_six_digits
from yearclass.casal.ogives import ogives_in
from yearclass.casal.translation import CasalTranslation, Estimable
from yearclass.casal.vocabulary import OBSERVATIONS
from yearclass.importing.blocks import InputBlock
from yearclass.importing.parameters import StandIn
from yearclass.importing.settings import ImportedSettings, cell_columns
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

# What is given under each `sample` of @age_size. CASAL takes the sex as given under random_at_size too.
SAMPLES = {
    "random": (),
    "random_at_sex": ("sex",),
    "random_at_age": ("age",),
    "random_at_sex_and_age": ("sex", "age"),
    "random_at_size": ("sex", "length"),
    "random_at_sex_and_size": ("sex", "length"),
}
AGE_SIZE_QUANTILES = 5  # over which CASAL averages a size-based ogive in @age_size, whatever @n_quant says


def add_observations(translation: CasalTranslation) -> None:
    """Translate every observation, in the order in which CASAL prints them."""
    settings = translation.settings
    settings |= {"catchability": {}, "index": {}, "composition": {}, "recapture": {}, "age_length": {}}
    blocks: dict[str, InputBlock] = {}
    for kind in OBSERVATIONS:
        for label, block in translation.estimation.by_label(kind).items():
            if label in blocks:
                raise block.error(f"has the same label as {blocks[label].source}")
            blocks[label] = block
            if kind in COMPOSITIONS:
                settings["composition"][label] = _read_composition(translation, block)
            elif kind == "age_size":
                settings["age_length"][label] = _read_age_size(translation, block)
            elif kind == "tag_recapture":
                settings["recapture"][label] = _read_recapture(translation, block)
            else:
                settings["index"][label] = _read_index(translation, block)
    for block in translation.estimation.all("q"):  # a penalty may name a q that no observation uses
        for name in block.lines:
            translation.scalar(block, name)
    _add_ageing_error(translation)


def has_nuisance_qs(translation: CasalTranslation) -> bool:
    """Say whether catchabilities are solved for, rather than estimated as free parameters."""
    return translation.estimation.commands.choice("q_method", ("nuisance", "free"), "nuisance") == "nuisance"


def _add_catchability(translation: CasalTranslation, block: InputBlock) -> str:
    """Add the catchability that an observation names, unless another has done so, and return its name."""
    name = block.word("q")
    catchabilities = translation.settings["catchability"]
    if name in catchabilities:
        return name
    if has_nuisance_qs(translation):
        catchabilities[name] = StandIn.of([math.nan], block["q"].source)
        translation.estimable[f"q[{name}].q"] = Estimable("scalar", [catchabilities[name]])
    else:
        catchabilities[name] = translation.scalar(translation.estimation.require("q", name), "q")
    return name


def _read_index(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    years = read_observed_years(translation, block)
    columns: dict[str, list[Any]] = {"year": years, "value": [block.number(str(year)) for year in years]}
    if "all_areas" in block and not block.boolean("all_areas") and translation.partition.area:
        translation.warn(
            block["all_areas"], "CASAL sums over all areas even when this is False; so does this model"
        )
    area = "" if "all_areas" in block else translation.label(block, "area", required=True)
    index = ImportedSettings(
        block.source,
        **read_timing(translation, block),
        **read_likelihood(translation, block, columns, ("cv", "sd")),
        categories=translation.selector(stock=translation.label(block, "stock"), area=area),
        selectivity=translation.selectivity(block),
        measure="biomass" if block.boolean("biomass") else "numbers",
        mature_only=block.boolean("mature_only", False),
    )
    q_type = translation.estimation.commands.choice("q_type", ("standard", "scaled"), "standard")
    if block.name == "relative_abundance":
        name = _add_catchability(translation, block)
        index["catchability"] = name
        if block.boolean("curvature", False):
            q_block = translation.estimation.find("q", name) or InputBlock("q", name, block.source)
            index["curvature"] = translation.scalar(q_block, "b", 1)
            index["scale_to_maximum"] = q_type == "scaled"
    return index


def _read_composition(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    measure, precisions = COMPOSITIONS[block.name]
    composition = ImportedSettings(
        block.source, measure=measure, **_read_source_of_sample(translation, block)
    )
    has_one_sex = block.name == "proportions_migrating" or block.boolean("females_only", False)
    sexed = not has_one_sex and block.boolean("sexed", bool(translation.partition.sex))
    if sexed and not translation.partition.sex:
        raise block["sexed"].error("needs sex in the partition")
    sexes = SEXES if sexed else ("",)
    composition["plus_group"] = block.boolean("plus_group", False)
    if block.boolean("at_size", False):
        cells = _cells_in_row(block, sexes, _read_length_classes(block, composition), first=1)
    else:
        _read_use_of_ageing_error(translation, block, composition)
        cells = _cells_in_row(block, sexes, translation.ages, first=translation.ages[0])
    years = read_observed_years(translation, block)
    rows = {year: block[str(year)].numbers(len(cells), "class") for year in years}
    if measure == "proportions":
        composition["sums_to_one"] = block.boolean("sum_to_one", True)
        if composition["sums_to_one"]:
            _rescale(translation, block, rows)
    if block.name == "relative_numbers_at":
        composition["catchability"] = _add_catchability(translation, block)
    columns = cell_columns(years, cells)
    columns["value"] = [value for row in rows.values() for value in row]
    composition |= read_likelihood(translation, block, columns, precisions)
    return composition


def _read_source_of_sample(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    """Read which fish a composition describes: a catch, a migration, or an area at a time of year."""
    if block.name == "catch_at":
        line = block["fishery"]
        return {"fishery": [line.to_choice(name, translation.settings["fishery"]) for name in line.words()]}
    settings: dict[str, Any] = {"selectivity": translation.selectivity(block)}
    if block.name == "proportions_migrating":
        sexes = {str(code): sex for code, sex in enumerate(("", *translation.partition.sex))}
        settings["migration"] = block.choice("migration", translation.settings["migration"])
        settings["categories"] = translation.selector(sex=sexes[block.choice("sex", sexes, "0")])
        return settings
    sex = "female" if block.boolean("females_only", False) else ""
    settings |= read_timing(translation, block)
    settings["categories"] = translation.selector(
        area=translation.label(block, "area", required=True), sex=sex
    )
    return settings


def _read_length_classes(block: InputBlock, settings: ImportedSettings) -> Sequence[float]:
    """Add the edges of the length classes to `settings`, and return the lower edge of each class."""
    block.ignore("ageing_error")
    edges = [round_to_six_digits(edge) for edge in block["class_mins"].numbers()]
    if len(edges) == 1 and not settings["plus_group"]:
        raise block["class_mins"].error("needs two edges or more, or a plus group")
    settings["length_edges"] = edges
    return edges if settings["plus_group"] else edges[:-1]


def _read_use_of_ageing_error(
    translation: CasalTranslation, block: InputBlock, settings: ImportedSettings
) -> None:
    if not block.boolean("ageing_error", True) and _ageing_error_type(translation) != "none":
        settings["ageing_error"] = False


def _cells_in_row(
    block: InputBlock, sexes: Sequence[str], classes: Sequence[float], first: int
) -> list[tuple[str, float]]:
    """Return the sex and class of each value in a row. min_class and max_class count from `first`."""
    last = first + len(classes) - 1
    each = "sex" if sexes[0] else ""
    lows = block["min_class"].integers(len(sexes), each) if "min_class" in block else [first] * len(sexes)
    highs = block["max_class"].integers(len(sexes), each) if "max_class" in block else [last] * len(sexes)
    cells = []
    for sex, low, high in zip(sexes, lows, highs, strict=True):
        if not first <= low <= high <= last:
            raise block.error(f"min_class to max_class, {low} to {high}, must lie within {first} to {last}")
        cells += [(sex, label) for label in classes[low - first : high - first + 1]]
    return cells


def _rescale(translation: CasalTranslation, block: InputBlock, rows: dict[int, list[float]]) -> None:
    """Divide a row by its sum if that is more than 1% from one, as CASAL does."""
    totals = {year: sum(row) for year, row in rows.items() if not 0.99 <= sum(row) <= 1.01}
    for year, total in totals.items():
        if total <= 0:
            raise block[str(year)].error(f"proportions cannot sum to {total:g}")
        rows[year] = [value / total for value in rows[year]]
    if totals:
        listed = ", ".join(f"{year} ({total:g})" for year, total in totals.items())
        translation.warn(block, f"as in CASAL, rows that do not sum to 1 are divided by their sums: {listed}")


def _read_recapture(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    sample = block.choice("sample", ("size", "age", "age-size", "growth"))
    if sample not in ("size", "age"):
        raise block["sample"].error(
            f"'{sample}' is not supported, and CASAL 2.30 does not compute it soundly"
        )
    recapture = ImportedSettings(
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
    classes: Sequence[float] = translation.ages
    if sample == "size":
        classes = _read_recapture_sizes(translation, block, recapture)
    else:
        _read_use_of_ageing_error(translation, block, recapture)
    years = read_observed_years(translation, block)
    sexed = block.one_of(f"scanned_{years[0]}", f"scanned_male_{years[0]}").startswith("scanned_male")
    sexes = SEXES if sexed else ("",)
    for name, year, sex in product(("scanned", "recaptured"), years, SEXES):
        block.any_of(f"{name}_{year}", f"{name}_{sex}_{year}")  # refuses a row that is given both ways
    columns = cell_columns(years, list(product(sexes, classes)))
    for name, year, sex in product(("scanned", "recaptured"), years, sexes):
        line = block[f"{name}_{sex}_{year}" if sex else f"{name}_{year}"]
        columns.setdefault(name, []).extend(line.numbers(len(classes), "class"))
    recapture["data"] = {"columns": columns}
    return recapture


def _read_recapture_sizes(
    translation: CasalTranslation, block: InputBlock, settings: ImportedSettings
) -> Sequence[float]:
    if len(block["class_mins"].numbers()) > 1:
        settings["plus_group"] = block.boolean("plus_group", translation.partition.plus_group)
        return _read_length_classes(block, settings)
    block.ignore("plus_group", "ageing_error")
    translation.warn(
        block["class_mins"],
        "CASAL ignores a single edge and counts fish of every size; here they are one class of all ages",
    )
    settings["ageing_error"] = False
    return translation.ages[:1]


def _read_age_size(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    sample = block.choice("sample", SAMPLES)
    ages = block["ages"].integers()
    columns: dict[str, list[Any]] = {
        "year": [block.integer("year")] * len(ages),
        "age": ages,
        "length": block["sizes"].numbers(len(ages), "of ages"),
    }
    if translation.partition.sex:
        line = block["sexes"]
        sexes = {"1": "male", "2": "female"}
        columns["sex"] = [sexes[line.to_choice(code, sexes)] for code in line.words(len(ages), "of ages")]
        if sample == "random_at_size":
            translation.warn(block["sample"], "CASAL takes each fish's sex as given too; so does this model")
    stock = translation.label(block, "stock")
    area = translation.label(block, "area", required=True)
    settings = ImportedSettings(
        block.source,
        **read_timing(translation, block),
        data={"columns": columns},
        given=[trait for trait in SAMPLES[sample] if trait in columns],
        categories=translation.selector(stock=stock, area=area),
        selectivity=_read_age_size_selectivity(translation, block, sample),
    )
    _read_use_of_ageing_error(translation, block, settings)
    return settings


def _read_age_size_selectivity(translation: CasalTranslation, block: InputBlock, sample: str) -> str | None:
    """CASAL drops an ogive by whatever is given, though ageing error can keep it from cancelling."""
    name = translation.selectivity(block)
    if name is None:
        return None
    given = SAMPLES[sample]
    ogives = ogives_in(translation.settings["selectivity"][name])
    by_length = any("by" in ogive for ogive in ogives)
    selects_sex = len(ogives) > 1 and "sex" not in given
    is_dropped = "length" in given if by_length else ("age" in given and not selects_sex)
    if is_dropped:
        translation.warn(block["ogive"], f"CASAL ignores this ogive under {sample}; so does this model")
        return None
    if by_length and translation.settings["length_quantiles"] != AGE_SIZE_QUANTILES:
        cause = f"the likelihood will differ a little from CASAL's unless @n_quant is {AGE_SIZE_QUANTILES}"
        translation.warn(block["ogive"], cause)
    return name


def _ageing_error_type(translation: CasalTranslation) -> str:
    block = translation.estimation.find("ageing_error")
    types = ("none", "normal", "off_by_one", "misclassification_matrix")
    return "none" if block is None else block.choice("type", types, "none")


def _add_ageing_error(translation: CasalTranslation) -> None:
    kind = _ageing_error_type(translation)
    if kind == "none":
        return
    block = translation.estimation.require("ageing_error")
    if kind == "normal":
        error = ImportedSettings(block.source, type="normal", cv=translation.scalar(block, "c"))
    elif kind == "off_by_one":
        error = ImportedSettings(
            block.source,
            type="off-by-one",
            younger=translation.scalar(block, "p1"),
            older=translation.scalar(block, "p2"),
            exact_below=block.integer("k", 0),
        )
    else:
        matrix = [block[str(age)].numbers(len(translation.ages), "age") for age in translation.ages]
        error = ImportedSettings(block.source, type="matrix", matrix=matrix)
    settings = translation.settings
    samples = [
        *settings["composition"].values(),
        *settings["recapture"].values(),
        *settings["age_length"].values(),
    ]
    if any(sample.get("ageing_error", True) and "length_edges" not in sample for sample in samples):
        settings["ageing_error"] = error
    else:
        translation.warn(block, "no observation uses it, so it is left out")
