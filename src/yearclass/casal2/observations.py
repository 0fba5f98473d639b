"""Translate @observation blocks."""

from collections.abc import Sequence
from typing import Any

from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.likelihoods import (
    Errors,
    add_ageing_error,
    add_catchability,
    read_likelihood,
    read_robustness,
)
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.blocks import Line
from yearclass.importing.settings import ImportedSettings, cell_columns
from yearclass.model.tables.table import ROUNDING


def add_observations(translation: Casal2Translation) -> None:
    """Translate every observation, and then their ageing errors."""
    for block in translation.blocks.use_all("observation"):
        section, read = TYPES[block.keyword("type", TYPES)]
        translation.add(section, block.label, ImportedSettings(block.source, **read(translation, block)))
        block.ignore("simulation_likelihood", "simulated_data_sum_to_one", "tolerance")
    add_ageing_error(translation)


def _read_index(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    years = _read_years(block)
    names, *other_groups = translation.categories.groups(block["categories"])
    if other_groups:
        raise block["categories"].error("an index of several groups is not supported; join them with +")
    if "obs" in block:  # the older form
        values = block["obs"].numbers(len(years), "year")
        cvs = block.numbers_for_each("error_value", len(years), "year")
    else:
        rows = block.table("obs").by_year(years, [2], "the value and its cv").values()
        values = [value for value, _ in rows]
        cvs = [cv for _, cv in rows]
    errors = {year: [cv] for year, cv in zip(years, cvs, strict=True)}
    likelihood, errors = read_likelihood(translation, block, ("lognormal", "normal"), errors)
    return {
        "data": {"columns": {"year": years, "value": values, "cv": _flatten(errors)}},
        **translation.cycle.timing(block),
        "categories": translation.selector_for(names),
        "selectivity": _read_selectivity(translation, block, [names]),
        "measure": "biomass" if block.type == "biomass" else "numbers",
        "catchability": add_catchability(translation, block),
        **likelihood,
    }


def _read_survey_composition(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    groups = translation.categories.groups(block["categories"])
    return {
        **_read_composition(translation, block),
        **translation.cycle.timing(block),
        "selectivity": _read_selectivity(translation, block, groups),
    }


def _read_catch_composition(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    key = block.spelling("mortality_process", "mortality_instantaneous_process")
    process = translation.blocks.find("process", block.word(key), block[key])
    fishery_of = translation.fisheries_of(process)
    fisheries = [fishery_of[method] for method in block["method_of_removal"].choices(fishery_of)]
    if process.type.endswith("retained") != ("retained" in block.type):
        raise block[key].error(f"is of type {process.type}, which {block.type} cannot observe")
    cycle = translation.cycle
    line = block["time_step"]
    steps = {cycle.name(cycle.observed_step(line, label)) for label in line.words()}
    if steps != {translation.settings["fishery"][name].get("step") for name in fisheries}:
        raise line.error("must be the time steps in which its methods fish")
    part = "all" if block.type.endswith("total") else None
    return _read_composition(translation, block) | {"fishery": fisheries, "part": part}


def _read_proportions_migrating(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    process = translation.blocks.named_by(block, "process")
    step = block.word("time_step")
    names = translation.categories.expand(block["categories"])
    migration, *others = {translation.migrations.get((process.label, step, name)) for name in names}
    if others or migration is None:
        raise block["categories"].error(
            f"{process.label} must move them all between the same two areas in {step}"
        )
    block.ignore("time_step_proportion")
    return _read_composition(translation, block, "migrating") | {"migration": migration}


def _read_composition(
    translation: Casal2Translation, block: Casal2Block, measure: str = "proportions"
) -> dict[str, Any]:
    """Read what all observations by age or length have: classes, data and a likelihood."""
    classes, cells = _read_classes(translation, block, translation.categories.groups(block["categories"]))
    years = _read_years(block)
    each = "one for each class of each group"
    values = block.table("obs").by_year(years, [len(cells)], each)
    errors = block.table("error_values").by_year(years, [1, len(cells)], f"one for all or {each}")
    errors = {year: row * len(cells) if len(row) == 1 else row for year, row in errors.items()}
    if measure == "proportions":
        totals = _normalise_rows(block, values)
        likelihood, errors = read_likelihood(
            translation, block, ("multinomial", "lognormal"), errors, rescaled=bool(totals)
        )
        _scale_sample_sizes(translation, block, errors, totals, likelihood["likelihood"])
    else:
        likelihood, errors = read_likelihood(translation, block, ("lognormal", "binomial"), errors)
    columns = cell_columns(years, cells)
    columns["value"] = _flatten(values)
    columns["cv" if likelihood["likelihood"] == "lognormal" else "sample_size"] = _flatten(errors)
    return {
        "data": {"columns": columns},
        "measure": measure,
        "categories": translation.selector_for(translation.categories.expand(block["categories"])),
        **classes,
        **likelihood,
    }


def _normalise_rows(block: Casal2Block, rows: dict[int, list[float]]) -> dict[int, float]:
    """Divide rows by their sums where Casal2 does, or where they are far from summing to 1.

    Return the sums of the rows that Casal2 would have taken as they stand.
    """
    casal2_divides = block.boolean("sum_to_one", False)
    totals = {}
    for year, row in rows.items():
        total = sum(row)
        if total > 0 and (casal2_divides or abs(total - 1) > ROUNDING):
            rows[year] = [value / total for value in row]
            if not casal2_divides:
                totals[year] = total
    return totals


def _scale_sample_sizes(
    translation: Casal2Translation,
    block: Casal2Block,
    sizes: Errors,
    totals: dict[int, float],
    likelihood: str,
) -> None:
    """Multiply a year's sample size by the sum that its row had, so that the counts stay the same."""
    for year, total in totals.items():
        if likelihood != "multinomial":
            raise block.table("obs").error(f"the row for {year} sums to {total:.6g}; set sum_to_one true")
        sizes[year] = [size * total for size in sizes[year]]
        fault = f"the row for {year} sums to {total:.6g}, which Casal2 takes as it stands"
        translation.warn(
            block, f"{fault}; here its sample size is scaled, which adds a constant to the objective"
        )


def _read_recapture(translation: Casal2Translation, block: Casal2Block) -> dict[str, Any]:
    scanned_groups = translation.categories.groups(block["categories"])
    tagged_groups = translation.categories.groups(block["tagged_categories"])
    classes, cells = _read_classes(translation, block, scanned_groups)
    tagged_sexes = _sexes_of_groups(translation, block["tagged_categories"], tagged_groups)
    if tagged_sexes != _sexes_of_groups(translation, block["categories"], scanned_groups):
        raise block["tagged_categories"].error("must have the same groups, in the same order, as categories")
    years = _read_years(block)
    columns = cell_columns(years, cells)
    for name in ("scanned", "recaptured"):
        rows = block.table(name).by_year(years, [len(cells)], "one for each length bin of each group")
        columns[name] = _flatten(rows)

    scanned = translation.categories.expand(block["categories"])
    tagged = translation.categories.expand(block["tagged_categories"])
    tags = list(dict.fromkeys(translation.category_of[name].tag for name in tagged))
    tagged_categories = None  # by default, tags are found among the fish that are scanned
    if set(tagged) != {name for name in scanned if translation.category_of[name].tag in tags}:
        tagged_categories = translation.selector_for(tagged) or ""
    labels = _read_selectivity_labels(translation, block, scanned_groups)
    tagged_labels = _read_selectivity_labels(translation, block, tagged_groups, "tagged_selectivities")
    shares_selectivity = tagged_labels.items() <= labels.items()

    block.keyword("likelihood", ["binomial"])
    block.require_value("process_error", 0, "process error in recaptures")
    block.require_value("error_value_multiplier", 1, "a multiplier of the numbers scanned")
    multiplier = block.number("likelihood_multiplier", 1)
    if multiplier <= 0:
        raise block["likelihood_multiplier"].error("must be above 0")
    return {
        "data": {"columns": columns},
        "tag": tags[0] if len(tags) == 1 else tags,
        **translation.cycle.timing(block),
        "categories": translation.selector_for(scanned),
        "selectivity": translation.selectivities.optional_name(labels),
        "tagged_categories": tagged_categories,
        "tagged_selectivity": None if shares_selectivity else translation.selectivities.name(tagged_labels),
        **classes,
        "detection": translation.parameters.scalar(block, "detection"),
        "dispersion": block.number("dispersion", 1) / multiplier,
        "robustness": read_robustness(block, "binomial"),
    }


def _read_years(block: Casal2Block) -> list[int]:
    years = block["years"].integers()
    if len(set(years)) < len(years):
        raise block["years"].error("repeats a year")
    return years


def _read_classes(
    translation: Casal2Translation, block: Casal2Block, groups: list[list[str]]
) -> tuple[dict[str, Any], list[tuple[str, float]]]:
    """Return the settings that define the classes, and the sex and class of each cell of a row."""
    labels: Sequence[float]
    if "length" in block.type:
        settings = translation.length_edges(block)
        edges = settings["length_edges"]
        labels = edges if settings["plus_group"] else edges[:-1]
    else:
        settings = {"plus_group": block.boolean(block.spelling("plus_group", "age_plus"), True)}
        first = block.integer("min_age")
        last = block.integer("max_age")
        ages = translation.ages
        if not ages[0] <= first <= last <= ages[-1]:
            raise block["max_age"].error(f"ages must rise, within the model's {ages[0]} to {ages[-1]}")
        labels = range(first, last + 1)
    sexes = _sexes_of_groups(translation, block["categories"], groups)
    return settings, [(sex, label) for sex in sexes for label in labels]


def _sexes_of_groups(translation: Casal2Translation, line: Line, groups: list[list[str]]) -> list[str]:
    """Return the sex of each group, or '' if there is only one group."""
    if len(groups) == 1:
        return [""]
    sexes = ["+".join({translation.category_of[name].sex for name in group}) for group in groups]
    if sorted(sexes) != ["female", "male"]:
        raise line.error("the only groups that one observation can keep apart are males and females")
    return sexes


def _flatten(rows: dict[int, list[float]]) -> list[float]:
    return [value for row in rows.values() for value in row]


def _read_selectivity(
    translation: Casal2Translation, block: Casal2Block, groups: list[list[str]]
) -> str | None:
    if "selectivities" not in block:
        return None
    return translation.selectivities.optional_name(_read_selectivity_labels(translation, block, groups))


def _read_selectivity_labels(
    translation: Casal2Translation, block: Casal2Block, groups: list[list[str]], key: str = "selectivities"
) -> dict[str, str]:
    """Read one selectivity for all, or one for each group or category. Proportions at length go by group."""
    names = [name for group in groups for name in group]
    given = block[key].words()
    is_cut_to_groups = len(given) == len(names) and block.type == "proportions_at_length"
    if len(given) != len(groups) and not is_cut_to_groups:
        return translation.selectivities.read_labels(block, key, names)
    labels = []
    for label, group in zip(given, groups, strict=False):
        labels += [label] * len(group)
    if is_cut_to_groups and labels != given:
        translation.warn(
            block[key], f"Casal2 takes one for each group, so only the first {len(groups)} are used"
        )
    return translation.selectivities.assign(block[key], names, labels)


# For each type, the section of our model that it goes in and the function that reads it.
TYPES = {
    "biomass": ("index", _read_index),
    "abundance": ("index", _read_index),
    "proportions_at_age": ("composition", _read_survey_composition),
    "proportions_at_length": ("composition", _read_survey_composition),
    "process_removals_by_age": ("composition", _read_catch_composition),
    "process_removals_by_age_retained": ("composition", _read_catch_composition),
    "process_removals_by_age_retained_total": ("composition", _read_catch_composition),
    "process_removals_by_length": ("composition", _read_catch_composition),
    "process_removals_by_length_retained": ("composition", _read_catch_composition),
    "process_removals_by_length_retained_total": ("composition", _read_catch_composition),
    "process_proportions_migrating": ("composition", _read_proportions_migrating),
    "tag_recapture_by_length": ("recapture", _read_recapture),
}
