"""Indices, compositions, tag recaptures and ageing error."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from yearclass.casal.age_size import read_age_size
from yearclass.casal.likelihoods import likelihood, observed_years, six_digits, timing
from yearclass.casal.translation import Translation
from yearclass.casal.vocabulary import OBSERVATIONS
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Estimable, Number, Section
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


def add_observations(model: Translation) -> None:
    settings = model.settings
    settings |= {"catchability": {}, "index": {}, "composition": {}, "recapture": {}, "age_length": {}}
    seen: dict[str, Block] = {}
    for kind in OBSERVATIONS:
        for label, block in model.estimation.labelled(kind).items():
            if seen.setdefault(label, block) is not block:
                raise block.error(f"has the same label as {seen[label].source}")
            if kind in COMPOSITIONS:
                settings["composition"][label] = _composition(model, block)
            elif kind == "age_size":
                settings["age_length"][label] = section = read_age_size(model, block)
                _age_classes(model, block, section)
            elif kind == "tag_recapture":
                settings["recapture"][label] = _recapture(model, block)
            else:
                settings["index"][label] = _index(model, block)
    for block in model.estimation.all("q"):
        for name in block.lines:
            model.scalar(block, name)
    _add_ageing_error(model)


def is_nuisance(model: Translation) -> bool:
    return model.estimation.commands.choice("q_method", ("nuisance", "free"), "nuisance") == "nuisance"


def _catchability(model: Translation, block: Block) -> str:
    name = block.word("q")
    if name not in model.settings["catchability"]:
        if is_nuisance(model):
            number = Number([], block["q"].source)
            model.estimable[f"q[{name}].q"] = Estimable("scalar", [number])
            if given := model.estimation.find("q", name):
                given.pass_over("q")
        else:
            number = model.scalar(model.estimation.require("q", name), "q")
        model.settings["catchability"][name] = number
    return name


def _index(model: Translation, block: Block) -> Section:
    years = observed_years(model, block)
    columns: dict[str, list[Any]] = {"year": years, "value": [block.real(str(year)) for year in years]}
    if "all_areas" in block and not block.switch("all_areas") and model.partition.area:
        model.warn(
            block["all_areas"], "CASAL sums over all areas even when this is False; so does this model"
        )
    area = "" if "all_areas" in block else model.label(block, "area", required=True)
    section = Section(
        block.source,
        **timing(model, block),
        **likelihood(model, block, columns, ("cv", "sd")),
        categories=model.selector(stock=model.label(block, "stock"), area=area),
        selectivity=model.selectivity(block),
        measure="biomass" if block.switch("biomass") else "numbers",
        mature_only=block.switch("mature_only", False),
    )
    scaled = model.estimation.commands.choice("q_type", ("standard", "scaled"), "standard") == "scaled"
    if block.name == "relative_abundance":
        section["catchability"] = name = _catchability(model, block)
        if block.switch("curvature", False):
            holder = model.estimation.find("q", name) or Block("q", name, block.source)
            section |= {"curvature": model.scalar(holder, "b", 1), "scale_to_maximum": scaled}
    return section


def _composition(model: Translation, block: Block) -> Section:
    measure, kinds = COMPOSITIONS[block.name]
    section = Section(block.source, measure=measure, **_sampled_fish(model, block))
    one_sex = block.name == "proportions_migrating" or block.switch("females_only", False)
    sexed = not one_sex and block.switch("sexed", bool(model.partition.sex))
    if sexed and not model.partition.sex:
        raise block["sexed"].error("needs sex in the partition")
    section["plus_group"] = block.switch("plus_group", False)
    at_size = block.switch("at_size", False)
    classes = _length_classes(block, section) if at_size else _age_classes(model, block, section)
    cells = _kept_cells(block, SEXES if sexed else ("",), classes, 1 if at_size else model.ages[0])
    years = observed_years(model, block)
    rows = {year: block[str(year)].reals(len(cells), "class") for year in years}
    if measure == "proportions":
        section["sums_to_one"] = block.switch("sum_to_one", True)
        if section["sums_to_one"]:
            _rescale(model, block, rows)
    if block.name == "relative_numbers_at":
        section["catchability"] = _catchability(model, block)
    columns = {**_grid(years, cells), "value": [value for row in rows.values() for value in row]}
    section |= likelihood(model, block, columns, kinds)
    return section


def _sampled_fish(model: Translation, block: Block) -> Section:
    if block.name == "catch_at":
        line = block["fishery"]
        return Section(
            "", fishery=[line.choice_from(name, model.settings["fishery"]) for name in line.words()]
        )
    section = Section("", selectivity=model.selectivity(block))
    if block.name == "proportions_migrating":
        sexes = dict(zip("012", ("", *model.partition.sex), strict=False))
        section["migration"] = block.choice("migration", model.settings["migration"])
        section["categories"] = model.selector(sex=sexes[block.choice("sex", sexes, "0")])
        return section
    females_only = block.switch("females_only", False)
    section |= timing(model, block)
    section["categories"] = model.selector(
        area=model.label(block, "area", required=True), sex="female" if females_only else ""
    )
    return section


def _length_classes(block: Block, section: Section) -> Sequence[float]:
    block.pass_over("ageing_error")
    section["length_edges"] = edges = [six_digits(edge) for edge in block["class_mins"].reals()]
    if len(edges) == 1 and not section["plus_group"]:
        raise block["class_mins"].error("needs two edges or more, or a plus group")
    return edges if section["plus_group"] else edges[:-1]


def _age_classes(model: Translation, block: Block, section: Section) -> Sequence[float]:
    if not block.switch("ageing_error", True) and _ageing_error_type(model) != "none":
        section["ageing_error"] = False
    return model.ages


def _kept_cells(
    block: Block, sexes: Sequence[str], classes: Sequence[float], first: int
) -> list[tuple[str, float]]:
    """The sex and class of each value in a row. min_class and max_class number `classes` from `first`."""
    last = first + len(classes) - 1
    lows, highs = (
        block[name].wholes(len(sexes), "sex" if sexes[0] else "") if name in block else [default] * len(sexes)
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


def _rescale(model: Translation, block: Block, rows: dict[int, list[float]]) -> None:
    """CASAL divides a row by its sum only if that is more than 1% from one."""
    totals = {year: sum(row) for year, row in rows.items() if not 0.99 <= sum(row) <= 1.01}
    for year, total in totals.items():
        if total <= 0:
            raise block[str(year)].error(f"proportions cannot sum to {total:g}")
        rows[year] = [value / total for value in rows[year]]
    if totals:
        listed = ", ".join(f"{year} ({total:g})" for year, total in totals.items())
        model.warn(block, f"as in CASAL, rows that do not sum to 1 are divided by their sums: {listed}")


def _recapture(model: Translation, block: Block) -> Section:
    sample = block.choice("sample", ("size", "age", "age-size", "growth"))
    if sample not in ("size", "age"):
        raise block["sample"].error(
            f"'{sample}' is not supported, and CASAL 2.30 does not compute it soundly"
        )
    section = Section(
        block.source,
        **timing(model, block),
        tag=block.choice("tag_name", model.partition.tag),
        categories=model.selector(area=model.label(block, "area", required=True)),
        selectivity=model.selectivity(block) if sample == "size" else None,
        # An estimate of this never reaches CASAL's likelihood, so only the file's value is used.
        detection=model.scalar(block, "detection_probability", 1).values[0],
        dispersion=block.real("dispersion", 1),
        robustness=block.real("r") if "r" in block else None,
    )
    classes = (
        _recapture_sizes(model, block, section) if sample == "size" else _age_classes(model, block, section)
    )
    years = observed_years(model, block)
    sexed = block.one_of(f"scanned_{years[0]}", f"scanned_male_{years[0]}").startswith("scanned_male")
    sexes = SEXES if sexed else ("",)
    for name, year, sex in product(("scanned", "recaptured"), years, SEXES):
        block.any_of(f"{name}_{year}", f"{name}_{sex}_{year}")
    columns = _grid(years, [(sex, label) for sex in sexes for label in classes])
    for name in ("scanned", "recaptured"):
        lines = [
            block[f"{name}_{sex}_{year}" if sex else f"{name}_{year}"] for year in years for sex in sexes
        ]
        columns[name] = [value for line in lines for value in line.reals(len(classes), "class")]
    section["data"] = {"columns": columns}
    return section


def _recapture_sizes(model: Translation, block: Block, section: Section) -> Sequence[float]:
    if len(block["class_mins"].reals()) > 1:
        section["plus_group"] = block.switch("plus_group", model.partition.plus_group)
        return _length_classes(block, section)
    block.pass_over("plus_group", "ageing_error")
    model.warn(
        block["class_mins"],
        "CASAL ignores a single edge and counts fish of every size; here they are one class of all ages",
    )
    section["ageing_error"] = False
    return model.ages[:1]


def _ageing_error_type(model: Translation) -> str:
    block = model.estimation.find("ageing_error")
    types = ("none", "normal", "off_by_one", "misclassification_matrix")
    return "none" if block is None else block.choice("type", types, "none")


def _add_ageing_error(model: Translation) -> None:
    if (kind := _ageing_error_type(model)) == "none":
        return
    block = model.estimation.require("ageing_error")
    if kind == "normal":
        section = Section(block.source, type="normal", cv=model.scalar(block, "c"))
    elif kind == "off_by_one":
        younger, older = model.scalar(block, "p1"), model.scalar(block, "p2")
        section = Section(block.source, type="off-by-one", younger=younger, older=older)
        section["exact_below"] = block.whole("k", 0)
    else:
        matrix = [block[str(age)].reals(len(model.ages), "age") for age in model.ages]
        section = Section(block.source, type="matrix", matrix=matrix)
    by_class = [*model.settings["composition"].values(), *model.settings["recapture"].values()]
    by_class += model.settings["age_length"].values()
    if any(each.get("ageing_error", True) and "length_edges" not in each for each in by_class):
        model.settings["ageing_error"] = section
    else:
        model.warn(block, "no observation uses it, so it is left out")
