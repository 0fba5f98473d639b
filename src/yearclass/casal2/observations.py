"""@observation blocks."""

from collections.abc import Mapping
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.likelihoods import add_ageing_error, add_catchability, read_likelihood, read_robustness
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import ImportedSettings
from yearclass.model.tables.table import ROUNDING

Rows = Mapping[int, list[float]]


def add_observations(translation: Casal2Translation) -> None:
    for block in translation.blocks.use_all("observation"):
        section, translate = TYPES[block.keyword("type", TYPES)]
        translation.add(section, block.label, ImportedSettings(block.source, **translate(translation, block)))
        block.ignore("simulation_likelihood", "simulated_data_sum_to_one", "tolerance")
    add_ageing_error(translation)


def _index(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    years, (names, *others) = _years(block), translation.categories.groups(block["categories"])
    if others:
        raise block["categories"].error("an index of several groups is not supported; join them with +")
    if "obs" in block:
        cvs = map(block["error_value"].to_number, block.one_or_each("error_value", len(years), "year"))
        rows = dict(
            zip(
                years, map(list, zip(block["obs"].numbers(len(years), "year"), cvs, strict=True)), strict=True
            )
        )
    else:
        rows = block.table("obs").by_year(years, [2], "the value and its cv")
    settings, cvs_by_year = read_likelihood(
        translation, block, ("lognormal", "normal"), {y: row[1:] for y, row in rows.items()}
    )
    columns = {
        "year": years,
        "value": [row[0] for row in rows.values()],
        "cv": [x for (x,) in cvs_by_year.values()],
    }
    return {
        "data": {"columns": columns},
        **translation.cycle.timing(block),
        "categories": translation.selector_for(names),
        "selectivity": _selectivity(translation, block, [names]),
        "measure": "biomass" if block.type == "biomass" else "numbers",
        "catchability": add_catchability(translation, block),
        **settings,
    }


def _survey(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    groups = translation.categories.groups(block["categories"])
    return (
        _composition(translation, block)
        | translation.cycle.timing(block)
        | {"selectivity": _selectivity(translation, block, groups)}
    )


def _removals(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    key, line = (
        block.spelling("mortality_process", "mortality_instantaneous_process"),
        block["method_of_removal"],
    )
    process = translation.blocks.find("process", block.word(key), block[key])
    own = {method: name for (label, method), name in translation.fisheries.items() if label == process.label}
    fisheries = [own[line.to_choice(method, own)] for method in line.words()]
    if process.type.endswith("retained") != ("retained" in block.type):
        raise block[key].error(f"is of type {process.type}, which {block.type} cannot observe")
    steps = {
        translation.cycle.name(translation.cycle.observed_step(block["time_step"], x))
        for x in block["time_step"].words()
    }
    if steps != {translation.settings["fishery"][name].get("step") for name in fisheries}:
        raise block["time_step"].error("must be the time steps in which its methods fish")
    part = "all" if block.type.endswith("total") else None
    return _composition(translation, block) | {"fishery": fisheries, "part": part}


def _migrating(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    process, step = translation.blocks.named_by(block, "process"), block.word("time_step")
    names = translation.categories.expand(block["categories"])
    migration, *others = {translation.migrations.get((process.label, step, name)) for name in names}
    if others or migration is None:
        raise block["categories"].error(
            f"{process.label} must move them all between the same two areas in {step}"
        )
    block.ignore("time_step_proportion")
    return _composition(translation, block, "migrating") | {"migration": migration}


def _composition(
    translation: Casal2Translation, block: Casal2Block, measure: str = "proportions"
) -> dict[str, Any]:
    settings, cells = _classes(translation, block, translation.categories.groups(block["categories"]))
    years, each = _years(block), "one for each class of each group"
    values = block.table("obs").by_year(years, [len(cells)], each)
    errors = block.table("error_values").by_year(years, [1, len(cells)], f"one for all or {each}")
    errors = {year: row * (len(cells) // len(row)) for year, row in errors.items()}
    allowed = ("multinomial", "lognormal") if measure == "proportions" else ("lognormal", "binomial")
    is_unscaled = measure == "proportions" and not block.boolean("sum_to_one", False)
    rescaled = is_unscaled and any(sum(row) > 0 and abs(sum(row) - 1) > ROUNDING for row in values.values())
    fit, errors = read_likelihood(translation, block, allowed, errors, rescaled)
    if measure == "proportions":
        values, errors = _as_proportions(translation, block, values, errors, fit["likelihood"])
    error = "cv" if fit["likelihood"] == "lognormal" else "sample_size"
    data = _table(cells, {"value": values, error: errors})
    return {
        "data": data,
        "measure": measure,
        "categories": _categories(translation, block),
        **settings,
        **fit,
    }


def _as_proportions(
    translation: Casal2Translation, block: Casal2Block, values: Rows, sizes: Rows, kind: str
) -> tuple[dict[int, list[float]], dict[int, list[float]]]:
    """A row that is far from summing to 1 becomes the same counts at another sample size."""
    rescales, values, sizes = block.boolean("sum_to_one", False), dict(values), dict(sizes)
    for year, row in values.items():
        total = sum(row)
        if total > 0 and (rescales or abs(total - 1) > ROUNDING):
            values[year] = [value / total for value in row]
        if total > 0 and not rescales and abs(total - 1) > ROUNDING:
            if kind != "multinomial":
                raise block.table("obs").error(f"the row for {year} sums to {total:.6g}; set sum_to_one true")
            sizes[year] = [size * total for size in sizes[year]]
            fault = f"the row for {year} sums to {total:.6g}, which Casal2 takes as it stands"
            translation.warn(
                block, f"{fault}; here its sample size is scaled, which adds a constant to the objective"
            )
    return values, sizes


def _recapture(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    scanned, tagged = (
        translation.categories.groups(block[key]) for key in ("categories", "tagged_categories")
    )
    settings, cells = _classes(translation, block, scanned)
    if _sexes(translation, block, tagged, "tagged_categories") != _sexes(translation, block, scanned):
        raise block["tagged_categories"].error("must have the same groups, in the same order, as categories")
    years, each = _years(block), "one for each length bin of each group"
    counts = {
        name: block.table(name).by_year(years, [len(cells)], each) for name in ("scanned", "recaptured")
    }
    names = translation.categories.expand(block["tagged_categories"])
    tags = list(dict.fromkeys(translation.category_of[name].tag for name in names))
    seen = {
        name
        for name in translation.categories.expand(block["categories"])
        if translation.category_of[name].tag in tags
    }
    labels, own = (
        _labels(translation, block, scanned),
        _labels(translation, block, tagged, "tagged_selectivities"),
    )
    block.keyword("likelihood", ["binomial"])
    block.require_value("process_error", 0, "process error in recaptures")
    block.require_value("error_value_multiplier", 1, "a multiplier of the numbers scanned")
    if (multiplier := block.number("likelihood_multiplier", 1)) <= 0:
        raise block["likelihood_multiplier"].error("must be above 0")
    return {
        "data": _table(cells, counts),
        "tag": tags[0] if len(tags) == 1 else tags,
        **translation.cycle.timing(block),
        "categories": _categories(translation, block),
        "selectivity": translation.selectivities.optional_name(labels),
        "tagged_categories": None if seen == set(names) else translation.selector_for(names) or "",
        "tagged_selectivity": None if own.items() <= labels.items() else translation.selectivities.name(own),
        **settings,
        "detection": translation.parameters.scalar(block, "detection"),
        "dispersion": block.number("dispersion", 1) / multiplier,
        "robustness": read_robustness(block, "binomial"),
    }


def _years(block: Casal2Block) -> list[int]:
    years = block["years"].integers()
    if len(set(years)) < len(years):
        raise block["years"].error("repeats a year")
    return years


def _categories(translation: Casal2Translation, block: Casal2Block) -> Any:
    return translation.selector_for(translation.categories.expand(block["categories"]))


def _classes(
    translation: Casal2Translation, block: Casal2Block, groups: list[list[str]]
) -> tuple[dict[str, Any], list[tuple[str, float]]]:
    """The settings that define the classes, and the sex and class of each cell of a row."""
    labels: Any
    if "length" in block.type:
        settings = translation.length_edges(block)
        labels = settings["length_edges"][: None if settings["plus_group"] else -1]
    else:
        settings = {"plus_group": block.boolean(block.spelling("plus_group", "age_plus"), True)}
        labels = range(block.integer("min_age"), block.integer("max_age") + 1)
        if not translation.ages[0] <= labels.start < labels.stop <= translation.ages.stop:
            raise block["max_age"].error(
                f"ages must rise, within the model's {translation.ages[0]} to {translation.ages[-1]}"
            )
    return settings, [(sex, label) for sex in _sexes(translation, block, groups) for label in labels]


def _sexes(
    translation: Casal2Translation, block: Casal2Block, groups: list[list[str]], key: str = "categories"
) -> list[str]:
    if len(groups) == 1:
        return [""]
    sexes = ["+".join({translation.category_of[name].sex for name in group}) for group in groups]
    if sorted(sexes) != ["female", "male"]:
        raise block[key].error("the only groups that one observation can keep apart are males and females")
    return sexes


def _table(cells: list[tuple[str, float]], numbers: Mapping[str, Rows]) -> dict[str, Any]:
    years = list(next(iter(numbers.values())))
    columns = {
        "year": [year for year in years for _ in cells],
        **({"sex": [sex for sex, _ in cells] * len(years)} if cells and cells[0][0] else {}),
        "class": [label for _, label in cells] * len(years),
        **{name: [x for row in rows.values() for x in row] for name, rows in numbers.items()},
    }
    return {"columns": columns}


def _selectivity(translation: Casal2Translation, block: Casal2Block, groups: list[list[str]]) -> str | None:
    return (
        translation.selectivities.optional_name(_labels(translation, block, groups))
        if "selectivities" in block
        else None
    )


def _labels(
    translation: Casal2Translation, block: Casal2Block, groups: list[list[str]], key: str = "selectivities"
) -> dict[str, str]:
    """One selectivity for all, or for each group or category. Proportions at length go by group."""
    names, given = [name for group in groups for name in group], block[key].words()
    if len(given) == len(names) and block.type == "proportions_at_length":
        if given != [label for label, group in zip(given, groups, strict=False) for _ in group]:
            translation.warn(
                block[key], f"Casal2 takes one for each group, so only the first {len(groups)} are used"
            )
        given = given[: len(groups)]
    if len(given) == len(groups):
        labels = [label for label, group in zip(given, groups, strict=True) for _ in group]
        return translation.selectivities.assign(block[key], names, labels)
    return translation.selectivities.read_labels(block, key, names)


TYPES = {
    "biomass": ("index", _index),
    "abundance": ("index", _index),
    "proportions_at_age": ("composition", _survey),
    "proportions_at_length": ("composition", _survey),
    **{
        f"process_removals_by_{classes}{part}": ("composition", _removals)
        for classes in ("age", "length")
        for part in ("", "_retained", "_retained_total")
    },
    "process_proportions_migrating": ("composition", _migrating),
    "tag_recapture_by_length": ("recapture", _recapture),
}
