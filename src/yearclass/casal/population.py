"""Translate the partition, the years, the annual cycle and spawning."""

from pydantic import ValidationError

from yearclass.casal.translation import UNKNOWN_CHOICE, CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model.base import input_error
from yearclass.model.biology import Spawning
from yearclass.model.partition import SEXES, UNTAGGED, Partition

MID_STEPS = {"weighted_sum": "linear", "weighted_product": "geometric"}


def read_partition(commands: InputBlock) -> Partition:
    """Read the ages, and the labels of each sex, maturity, stock, area and tag."""
    settings = {
        "ages": (commands.integer("min_age"), commands.integer("max_age")),
        "plus_group": commands.boolean("plus_group", True),
        "sex": SEXES if commands.boolean("sex_partition", False) else (),
        "maturity": ("immature", "mature") if commands.boolean("mature_partition", False) else (),
        "stock": _read_labels(commands, "stock", 1),
        "area": _read_labels(commands, "area", 1),
        "tag": _read_labels(commands, "tag", 0),
    }
    try:
        partition = Partition.model_validate(settings)
    except ValidationError as error:
        raise commands["max_age"].error(f"in the partition, {input_error(error).cause}") from None
    return Partition.model_validate({**settings, "exclude": _read_exclusions(commands, partition)})


def _read_labels(commands: InputBlock, dimension: str, default: int) -> list[str]:
    """Read the names of the stocks, areas or tags. At the `default` count, there are none."""
    count = commands.integer(f"n_{dimension}s", default)
    names = f"{dimension}_names"
    if count < default:
        raise commands[f"n_{dimension}s"].error(f"must be at least {default}")
    if count > default:
        return commands[names].words(count, dimension)
    if names in commands and len(commands[names].values) > default:
        commands[names].words(count, f"{dimension} that @n_{dimension}s counts")  # raises the error
    commands.ignore(names)
    return []


def _read_exclusions(commands: InputBlock, partition: Partition) -> list[str]:
    """Read the pairs of labels that no fish has, as selectors."""
    if not any(name.startswith("exclusions_") for name in commands.lines):
        return []
    count = len(commands["exclusions_char1"].words())
    levels = {dimension: labels for dimension, labels in partition.levels.items() if labels}
    exclusions: list[list[str]] = [[] for _ in range(count)]
    for side in ("1", "2"):
        dimension_line = commands[f"exclusions_char{side}"]
        label_line = commands[f"exclusions_val{side}"]
        dimensions = dimension_line.words(count, "exclusion")
        labels = label_line.words(count, "exclusion")
        for terms, dimension, word in zip(exclusions, dimensions, labels, strict=True):
            choices = levels[dimension_line.to_choice(dimension, levels)]
            label = label_line.to_choice(UNTAGGED if word == "no_tag" else word, choices)
            terms.append(f"{dimension}:{label}")
    return ["+".join(terms) for terms in exclusions]


def read_years(commands: InputBlock) -> range:
    """Read the years from @initial to @current, and check @final."""
    initial = commands.integer("initial")
    current = commands.integer("current")
    final = commands.integer("final", current)
    if not 0 <= current - initial <= 10_000:
        raise commands["current"].error(f"must be @initial, {initial}, or up to 10 000 years after it")
    if final < current:
        raise commands["final"].error(f"cannot be before @current, {current}")
    if final - current > 10_000:
        raise commands["final"].error(f"must be within 10 000 years of @current, {current}")
    return range(initial, current + 1)


def ageing_step(cycle: InputBlock) -> int:
    """Return the number of the step in which fish age. CASAL takes two spellings."""
    return cycle.integer(cycle.one_of("ageing_time", "aging_time"))


def add_annual_cycle(translation: CasalTranslation) -> None:
    """Translate the model's top-level settings and its steps."""
    cycle = translation.cycle
    commands = translation.commands
    baranov = cycle.boolean("baranov", False)
    mid_step = cycle.choice(
        "midmortality_partition", MID_STEPS, "weighted_product" if baranov else "weighted_sum"
    )
    translation.settings |= {
        "title": " ".join(commands["comment"].values) if "comment" in commands else "",
        "years": [translation.years[0], translation.years[-1]],
        "numerics": "casal",
        "fishing": "baranov" if baranov else "instantaneous",
        "mid_step": MID_STEPS[mid_step],
        "length_quantiles": max(commands.integer("n_quant", 5), 1),
        "partition": ImportedSettings(commands["min_age"].source, **translation.partition.plain()),
    }
    _add_steps(translation)


def _add_steps(translation: CasalTranslation) -> None:
    cycle = translation.cycle
    n_steps = translation.n_steps
    translation.step(cycle, cycle.one_of("ageing_time", "aging_time"))  # checks that there is such a step
    mortality = cycle["M_props"].numbers(n_steps, "step")
    growth = cycle["growth_props"].numbers(n_steps, "step") if "growth_props" in cycle else [0] * n_steps
    tag_loss = mortality
    if translation.partition.tag and "tag_loss_props" in translation.commands:
        tag_loss = translation.commands["tag_loss_props"].numbers(n_steps, "step")
    if mortality == [1] and growth == [0] and tag_loss == [1]:  # our default year
        return
    steps = ImportedSettings(cycle.source)
    for index in range(n_steps):
        name = str(index + 1) if n_steps > 1 else "year"
        steps[name] = ImportedSettings(
            cycle.source,
            natural_mortality=mortality[index],
            growth=growth[index],
            tag_loss=None if tag_loss == mortality else tag_loss[index],
            ageing=index + 1 == ageing_step(cycle),
        )
    translation.settings["step"] = steps


def add_spawning(translation: CasalTranslation) -> None:
    """Translate where, when and how each stock's spawning biomass is measured."""
    cycle = translation.cycle
    partition = translation.partition
    n_stocks = len(partition.stocks)
    if translation.choose_form(cycle, [["spawning_p"], ["spawning_ps"]], confirmed=True) == ["spawning_p"]:
        proportions = [translation.scalar(cycle, "spawning_p")] * n_stocks
    else:
        proportions = translation.scalars(cycle, "spawning_ps", n_stocks, "stock")
    sex = cycle.choice("spawning_sex", ("all", *partition.sex), "all")
    uses_total_biomass = cycle.boolean("spawning_use_total_B", False) and not partition.maturity
    shared = {
        "step": translation.step(cycle, "spawning_time"),
        "proportion_mortality": cycle.number("spawning_part_mort", 0.5),
        "mature_only": not uses_total_biomass,
    }
    if "semelparous_time" in cycle:
        shared["mortality"] = cycle.number("semelparous_mortality", 1)
        shared["mortality_step"] = translation.step(cycle, "semelparous_time")
    entries = {}
    for stock, areas, proportion in zip(
        partition.stocks, _spawning_areas(translation), proportions, strict=True
    ):
        categories = [translation.selector(area=area, sex="" if sex == "all" else sex) for area in areas]
        selector = translation.selector(Spawning.model_fields, stock=stock)
        entries[selector] = ImportedSettings(
            cycle.source, categories=categories, proportion=proportion, **shared
        )
    first, *others = entries.values()
    all_alike = all(other == first for other in others)
    translation.settings["spawning"] = first if all_alike else by_category(entries)


def _spawning_areas(translation: CasalTranslation) -> list[list[str]]:
    """Return the areas in which each stock spawns, where '' stands for all of them."""
    cycle = translation.cycle
    areas = translation.partition.area
    n_stocks = len(translation.partition.stocks)
    has_grounds = bool(translation.population.all("spawning_grounds"))
    if cycle.boolean("spawning_all_areas", False) or not areas:
        if areas and ("spawning_areas" in cycle or has_grounds):
            cause = f"cannot be True when the spawning areas are listed too; {UNKNOWN_CHOICE}"
            raise cycle["spawning_all_areas"].error(cause)
        cycle.ignore("spawning_areas")
        return [[""]] * n_stocks
    if not has_grounds:
        return [[area] for area in translation.area_list("spawning_areas", n_stocks, "stock")]
    if "spawning_areas" in cycle:
        raise cycle["spawning_areas"].error("cannot be given together with @spawning_grounds")
    return [block["areas"].choices(areas) for block in translation.by_stock("spawning_grounds").values()]
