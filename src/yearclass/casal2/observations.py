"""@observation blocks."""

from collections.abc import Mapping
from typing import Any

from yearclass.casal2.blocks import Block
from yearclass.casal2.likelihoods import add_ageing_error, catchability, likelihood, robustness
from yearclass.casal2.translation import Translation
from yearclass.importing.numbers import Section
from yearclass.model.tables.proportions import ROUNDING

Rows = Mapping[int, list[float]]


def add_observations(model: Translation) -> None:
    for block in model.blocks.use_all("observation"):
        section, translate = TYPES[block.option("type", TYPES)]
        model.add(section, block.label, Section(block.source, **translate(model, block)))
        block.pass_over("simulation_likelihood", "simulated_data_sum_to_one", "tolerance")
    add_ageing_error(model)


def _index(model: Translation, block: Block) -> dict[str, Any]:
    years, (names, *others) = _years(block), model.categories.groups(block["categories"])
    if others:
        raise block["categories"].error("an index of several groups is not supported; join them with +")
    if "obs" in block:
        cvs = map(block["error_value"].real_from, block.one_or_each("error_value", len(years), "year"))
        rows = dict(
            zip(years, map(list, zip(block["obs"].reals(len(years), "year"), cvs, strict=True)), strict=True)
        )
    else:
        rows = block.table("obs").by_year(years, [2], "the value and its cv")
    settings, cvs_by_year = likelihood(
        model, block, ("lognormal", "normal"), {y: row[1:] for y, row in rows.items()}
    )
    columns = {
        "year": years,
        "value": [row[0] for row in rows.values()],
        "cv": [x for (x,) in cvs_by_year.values()],
    }
    return {
        "data": {"columns": columns},
        **model.cycle.timing(block),
        "categories": model.chosen(names),
        "selectivity": _selectivity(model, block, [names]),
        "measure": "biomass" if block.type == "biomass" else "numbers",
        "catchability": catchability(model, block),
        **settings,
    }


def _survey(model: Translation, block: Block) -> dict[str, Any]:
    groups = model.categories.groups(block["categories"])
    return (
        _composition(model, block)
        | model.cycle.timing(block)
        | {"selectivity": _selectivity(model, block, groups)}
    )


def _removals(model: Translation, block: Block) -> dict[str, Any]:
    key, line = (
        block.spelling("mortality_process", "mortality_instantaneous_process"),
        block["method_of_removal"],
    )
    process = model.blocks.find("process", block.word(key), block[key])
    own = {method: name for (label, method), name in model.fisheries.items() if label == process.label}
    fisheries = [own[line.choice_from(method, own)] for method in line.words()]
    if process.type.endswith("retained") != ("retained" in block.type):
        raise block[key].error(f"is of type {process.type}, which {block.type} cannot observe")
    steps = {
        model.cycle.name(model.cycle.measured(block["time_step"], x)) for x in block["time_step"].words()
    }
    if steps != {model.settings["fishery"][name].get("step") for name in fisheries}:
        raise block["time_step"].error("must be the time steps in which its methods fish")
    part = "all" if block.type.endswith("total") else None
    return _composition(model, block) | {"fishery": fisheries, "part": part}


def _migrating(model: Translation, block: Block) -> dict[str, Any]:
    process, step = model.blocks.named_by(block, "process"), block.word("time_step")
    names = model.categories.listed(block["categories"])
    migration, *others = {model.migrations.get((process.label, step, name)) for name in names}
    if others or migration is None:
        raise block["categories"].error(
            f"{process.label} must move them all between the same two areas in {step}"
        )
    block.pass_over("time_step_proportion")
    return _composition(model, block, "migrating") | {"migration": migration}


def _composition(model: Translation, block: Block, measure: str = "proportions") -> dict[str, Any]:
    settings, cells = _classes(model, block, model.categories.groups(block["categories"]))
    years, each = _years(block), "one for each class of each group"
    values = block.table("obs").by_year(years, [len(cells)], each)
    errors = block.table("error_values").by_year(years, [1, len(cells)], f"one for all or {each}")
    errors = {year: row * (len(cells) // len(row)) for year, row in errors.items()}
    allowed = ("multinomial", "lognormal") if measure == "proportions" else ("lognormal", "binomial")
    is_unscaled = measure == "proportions" and not block.switch("sum_to_one", False)
    rescaled = is_unscaled and any(sum(row) > 0 and abs(sum(row) - 1) > ROUNDING for row in values.values())
    fit, errors = likelihood(model, block, allowed, errors, rescaled)
    if measure == "proportions":
        values, errors = _as_proportions(model, block, values, errors, fit["likelihood"])
    error = "cv" if fit["likelihood"] == "lognormal" else "sample_size"
    data = _table(cells, {"value": values, error: errors})
    return {"data": data, "measure": measure, "categories": _categories(model, block), **settings, **fit}


def _as_proportions(
    model: Translation, block: Block, values: Rows, sizes: Rows, kind: str
) -> tuple[dict[int, list[float]], dict[int, list[float]]]:
    """A row that is far from summing to 1 becomes the same counts at another sample size."""
    rescales, values, sizes = block.switch("sum_to_one", False), dict(values), dict(sizes)
    for year, row in values.items():
        total = sum(row)
        if total > 0 and (rescales or abs(total - 1) > ROUNDING):
            values[year] = [value / total for value in row]
        if total > 0 and not rescales and abs(total - 1) > ROUNDING:
            if kind != "multinomial":
                raise block.table("obs").error(f"the row for {year} sums to {total:.6g}; set sum_to_one true")
            sizes[year] = [size * total for size in sizes[year]]
            fault = f"the row for {year} sums to {total:.6g}, which Casal2 takes as it stands"
            model.warn(
                block, f"{fault}; here its sample size is scaled, which adds a constant to the objective"
            )
    return values, sizes


def _recapture(model: Translation, block: Block) -> dict[str, Any]:
    scanned, tagged = (model.categories.groups(block[key]) for key in ("categories", "tagged_categories"))
    settings, cells = _classes(model, block, scanned)
    if _sexes(model, block, tagged, "tagged_categories") != _sexes(model, block, scanned):
        raise block["tagged_categories"].error("must have the same groups, in the same order, as categories")
    years, each = _years(block), "one for each length bin of each group"
    counts = {
        name: block.table(name).by_year(years, [len(cells)], each) for name in ("scanned", "recaptured")
    }
    names = model.categories.listed(block["tagged_categories"])
    tags = list(dict.fromkeys(model.placed[name].tag for name in names))
    seen = {name for name in model.categories.listed(block["categories"]) if model.placed[name].tag in tags}
    labels, own = _labels(model, block, scanned), _labels(model, block, tagged, "tagged_selectivities")
    block.option("likelihood", ["binomial"])
    block.only("process_error", 0, "process error in recaptures")
    block.only("error_value_multiplier", 1, "a multiplier of the numbers scanned")
    if (multiplier := block.real("likelihood_multiplier", 1)) <= 0:
        raise block["likelihood_multiplier"].error("must be above 0")
    return {
        "data": _table(cells, counts),
        "tag": tags[0] if len(tags) == 1 else tags,
        **model.cycle.timing(block),
        "categories": _categories(model, block),
        "selectivity": model.selectivities.optional_name(labels),
        "tagged_categories": None if seen == set(names) else model.chosen(names) or "",
        "tagged_selectivity": None if own.items() <= labels.items() else model.selectivities.name(own),
        **settings,
        "detection": model.parameters.scalar(block, "detection"),
        "dispersion": block.real("dispersion", 1) / multiplier,
        "robustness": robustness(block, "binomial"),
    }


def _years(block: Block) -> list[int]:
    years = block["years"].wholes()
    if len(set(years)) < len(years):
        raise block["years"].error("repeats a year")
    return years


def _categories(model: Translation, block: Block) -> Any:
    return model.chosen(model.categories.listed(block["categories"]))


def _classes(
    model: Translation, block: Block, groups: list[list[str]]
) -> tuple[dict[str, Any], list[tuple[str, float]]]:
    """The settings that define the classes, and the sex and class of each cell of a row."""
    labels: Any
    if "length" in block.type:
        settings = model.length_edges(block)
        labels = settings["length_edges"][: None if settings["plus_group"] else -1]
    else:
        settings = {"plus_group": block.switch(block.spelling("plus_group", "age_plus"), True)}
        labels = range(block.whole("min_age"), block.whole("max_age") + 1)
        if not model.ages[0] <= labels.start < labels.stop <= model.ages.stop:
            raise block["max_age"].error(
                f"ages must rise, within the model's {model.ages[0]} to {model.ages[-1]}"
            )
    return settings, [(sex, label) for sex in _sexes(model, block, groups) for label in labels]


def _sexes(model: Translation, block: Block, groups: list[list[str]], key: str = "categories") -> list[str]:
    if len(groups) == 1:
        return [""]
    sexes = ["+".join({model.placed[name].sex for name in group}) for group in groups]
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


def _selectivity(model: Translation, block: Block, groups: list[list[str]]) -> str | None:
    return (
        model.selectivities.optional_name(_labels(model, block, groups)) if "selectivities" in block else None
    )


def _labels(
    model: Translation, block: Block, groups: list[list[str]], key: str = "selectivities"
) -> dict[str, str]:
    """One selectivity for all, or for each group or category. Proportions at length go by group."""
    names, given = [name for group in groups for name in group], block[key].words()
    if len(given) == len(names) and block.type == "proportions_at_length":
        if given != [label for label, group in zip(given, groups, strict=False) for _ in group]:
            model.warn(
                block[key], f"Casal2 takes one for each group, so only the first {len(groups)} are used"
            )
        given = given[: len(groups)]
    if len(given) == len(groups):
        labels = [label for label, group in zip(given, groups, strict=True) for _ in group]
        return model.selectivities.assigned(block[key], names, labels)
    return model.selectivities.listed(block, key, names)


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
