"""The partition, the years and the annual cycle."""

from pydantic import ValidationError

from yearclass.casal.translation import UNKNOWN_CHOICE, CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model.base import input_error
from yearclass.model.biology import Spawning
from yearclass.model.partition import SEXES, UNTAGGED, Partition

MID_STEPS = {"weighted_sum": "linear", "weighted_product": "geometric"}


def read_partition(commands: InputBlock) -> Partition:
    settings = {
        "ages": (commands.integer("min_age"), commands.integer("max_age")),
        "plus_group": commands.boolean("plus_group", True),
        "sex": SEXES if commands.boolean("sex_partition", False) else (),
        "maturity": ("immature", "mature") if commands.boolean("mature_partition", False) else (),
        "stock": _labels(commands, "stock", 1),
        "area": _labels(commands, "area", 1),
        "tag": _labels(commands, "tag", 0),
    }
    try:
        partition = Partition.model_validate(settings)
    except ValidationError as error:
        raise commands["max_age"].error(f"in the partition, {input_error(error).cause}") from None
    return Partition.model_validate({**settings, "exclude": _exclusions(commands, partition)})


def _labels(commands: InputBlock, dimension: str, default: int) -> list[str]:
    count, names = commands.integer(f"n_{dimension}s", default), f"{dimension}_names"
    if count < default:
        raise commands[f"n_{dimension}s"].error(f"must be at least {default}")
    if count > default:
        return commands[names].words(count, dimension)
    if names in commands and len(commands[names].values) > default:
        commands[names].words(count, f"{dimension} that @n_{dimension}s counts")
    commands.ignore(names)
    return []


def _exclusions(commands: InputBlock, partition: Partition) -> list[str]:
    if not any(name.startswith("exclusions_") for name in commands.lines):
        return []
    count = len(commands["exclusions_char1"].words())
    levels = {dimension: labels for dimension, labels in partition.levels.items() if labels}
    sides = []
    for side in "12":
        characters, values = commands[f"exclusions_char{side}"], commands[f"exclusions_val{side}"]
        terms = []
        for character, value in zip(
            *(x.words(count, "exclusion") for x in (characters, values)), strict=True
        ):
            labels = levels[characters.to_choice(character, levels)]
            terms.append(f"{character}:{values.to_choice(UNTAGGED if value == 'no_tag' else value, labels)}")
        sides.append(terms)
    return ["+".join(pair) for pair in zip(*sides, strict=True)]


def read_years(commands: InputBlock) -> range:
    initial, current = commands.integer("initial"), commands.integer("current")
    if not 0 <= current - initial <= 10_000:
        raise commands["current"].error(f"must be @initial, {initial}, or up to 10 000 years after it")
    if commands.integer("final", current) < current:
        raise commands["final"].error(f"cannot be before @current, {current}")
    if commands.integer("final", current) - current > 10_000:
        raise commands["final"].error(f"must be within 10 000 years of @current, {current}")
    return range(initial, current + 1)


def ageing_step(cycle: InputBlock) -> int:
    return cycle.integer(cycle.one_of("ageing_time", "aging_time"))


def add_annual_cycle(translation: CasalTranslation) -> None:
    cycle, commands = translation.cycle, translation.commands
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
    translation.step(cycle, cycle.one_of("ageing_time", "aging_time"))
    mortality = cycle["M_props"].numbers(translation.steps, "step")
    growth = (
        cycle["growth_props"].numbers(translation.steps, "step")
        if "growth_props" in cycle
        else [0] * translation.steps
    )
    own_loss = translation.partition.tag and "tag_loss_props" in commands
    loss = commands["tag_loss_props"].numbers(translation.steps, "step") if own_loss else mortality
    if (mortality, growth, loss) == ([1], [0], [1]):
        return
    translation.settings["step"] = steps = ImportedSettings(cycle.source)
    for step in range(translation.steps):
        steps[str(step + 1) if translation.steps > 1 else "year"] = ImportedSettings(
            cycle.source,
            natural_mortality=mortality[step],
            growth=growth[step],
            tag_loss=None if loss == mortality else loss[step],
            ageing=step + 1 == ageing_step(cycle),
        )


def add_spawning(translation: CasalTranslation) -> None:
    cycle, partition = translation.cycle, translation.partition
    count = len(partition.stocks)
    if translation.first_form(cycle, [["spawning_p"], ["spawning_ps"]], confirmed=True) == ["spawning_p"]:
        proportions = [translation.scalar(cycle, "spawning_p")] * count
    else:
        proportions = translation.scalars(cycle, "spawning_ps", count, "stock")
    sex = cycle.choice("spawning_sex", ("all", *partition.sex), "all")
    total = cycle.boolean("spawning_use_total_B", False) and not partition.maturity
    shared = {
        "step": translation.step(cycle, "spawning_time"),
        "proportion_mortality": cycle.number("spawning_part_mort", 0.5),
        "mature_only": not total,
    }
    if "semelparous_time" in cycle:
        shared["mortality"] = cycle.number("semelparous_mortality", 1)
        shared["mortality_step"] = translation.step(cycle, "semelparous_time")
    blocks = {
        translation.selector(Spawning.model_fields, stock=stock): ImportedSettings(
            cycle.source,
            categories=[translation.selector(area=area, sex="" if sex == "all" else sex) for area in areas],
            proportion=proportion,
            **shared,
        )
        for stock, areas, proportion in zip(
            partition.stocks, _spawning_areas(translation), proportions, strict=True
        )
    }
    first, *others = blocks.values()
    translation.settings["spawning"] = (
        first if all(other == first for other in others) else by_category(blocks)
    )


def _spawning_areas(translation: CasalTranslation) -> list[list[str]]:
    stocks, areas = translation.partition.stocks, translation.partition.area
    if translation.cycle.boolean("spawning_all_areas", False) or not areas:
        if areas and (
            "spawning_areas" in translation.cycle or translation.population.all("spawning_grounds")
        ):
            cause = f"cannot be True when the spawning areas are listed too; {UNKNOWN_CHOICE}"
            raise translation.cycle["spawning_all_areas"].error(cause)
        translation.cycle.ignore("spawning_areas")
        return [[""]] * len(stocks)
    if not translation.population.all("spawning_grounds"):
        return [[area] for area in translation.area_list("spawning_areas", len(stocks), "stock")]
    if "spawning_areas" in translation.cycle:
        raise translation.cycle["spawning_areas"].error("cannot be given together with @spawning_grounds")
    lines = [block["areas"] for block in translation.by_stock("spawning_grounds").values()]
    return [[line.to_choice(word, areas) for word in line.words()] for line in lines]
