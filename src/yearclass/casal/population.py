"""The partition, the years and the annual cycle."""

from pydantic import ValidationError

from yearclass.casal.translation import UNKNOWN_CHOICE, Translation, by_category
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section
from yearclass.model.base import input_error
from yearclass.model.biology import Spawning
from yearclass.model.partition import SEXES, UNTAGGED, Partition

MID_STEPS = {"weighted_sum": "linear", "weighted_product": "geometric"}


def read_partition(commands: Block) -> Partition:
    settings = {
        "ages": (commands.whole("min_age"), commands.whole("max_age")),
        "plus_group": commands.switch("plus_group", True),
        "sex": SEXES if commands.switch("sex_partition", False) else (),
        "maturity": ("immature", "mature") if commands.switch("mature_partition", False) else (),
        "stock": _labels(commands, "stock", 1),
        "area": _labels(commands, "area", 1),
        "tag": _labels(commands, "tag", 0),
    }
    try:
        partition = Partition.model_validate(settings)
    except ValidationError as error:
        raise commands["max_age"].error(f"in the partition, {input_error(error).cause}") from None
    return Partition.model_validate({**settings, "exclude": _exclusions(commands, partition)})


def _labels(commands: Block, dimension: str, default: int) -> list[str]:
    count, names = commands.whole(f"n_{dimension}s", default), f"{dimension}_names"
    if count < default:
        raise commands[f"n_{dimension}s"].error(f"must be at least {default}")
    if count > default:
        return commands[names].words(count, dimension)
    if names in commands and len(commands[names].values) > default:
        commands[names].words(count, f"{dimension} that @n_{dimension}s counts")
    commands.pass_over(names)
    return []


def _exclusions(commands: Block, partition: Partition) -> list[str]:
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
            labels = levels[characters.choice_from(character, levels)]
            terms.append(
                f"{character}:{values.choice_from(UNTAGGED if value == 'no_tag' else value, labels)}"
            )
        sides.append(terms)
    return ["+".join(pair) for pair in zip(*sides, strict=True)]


def read_years(commands: Block) -> range:
    initial, current = commands.whole("initial"), commands.whole("current")
    if not 0 <= current - initial <= 10_000:
        raise commands["current"].error(f"must be @initial, {initial}, or up to 10 000 years after it")
    if commands.whole("final", current) < current:
        raise commands["final"].error(f"cannot be before @current, {current}")
    if commands.whole("final", current) - current > 10_000:
        raise commands["final"].error(f"must be within 10 000 years of @current, {current}")
    return range(initial, current + 1)


def ageing_step(cycle: Block) -> int:
    return cycle.whole(cycle.one_of("ageing_time", "aging_time"))


def add_annual_cycle(model: Translation) -> None:
    cycle, commands = model.cycle, model.commands
    baranov = cycle.switch("baranov", False)
    mid_step = cycle.choice(
        "midmortality_partition", MID_STEPS, "weighted_product" if baranov else "weighted_sum"
    )
    model.settings |= {
        "title": " ".join(commands["comment"].values) if "comment" in commands else "",
        "years": [model.years[0], model.years[-1]],
        "numerics": "casal",
        "fishing": "baranov" if baranov else "instantaneous",
        "mid_step": MID_STEPS[mid_step],
        "length_quantiles": max(commands.whole("n_quant", 5), 1),
        "partition": Section(commands["min_age"].source, **model.partition.plain()),
    }
    model.step(cycle, cycle.one_of("ageing_time", "aging_time"))
    mortality = cycle["M_props"].reals(model.steps, "step")
    growth = (
        cycle["growth_props"].reals(model.steps, "step") if "growth_props" in cycle else [0] * model.steps
    )
    own_loss = model.partition.tag and "tag_loss_props" in commands
    loss = commands["tag_loss_props"].reals(model.steps, "step") if own_loss else mortality
    if (mortality, growth, loss) == ([1], [0], [1]):
        return
    model.settings["step"] = steps = Section(cycle.source)
    for step in range(model.steps):
        steps[str(step + 1) if model.steps > 1 else "year"] = Section(
            cycle.source,
            natural_mortality=mortality[step],
            growth=growth[step],
            tag_loss=None if loss == mortality else loss[step],
            ageing=step + 1 == ageing_step(cycle),
        )


def add_spawning(model: Translation) -> None:
    cycle, partition = model.cycle, model.partition
    count = len(partition.stocks)
    if model.first_form(cycle, [["spawning_p"], ["spawning_ps"]], confirmed=True) == ["spawning_p"]:
        proportions = [model.scalar(cycle, "spawning_p")] * count
    else:
        proportions = model.scalars(cycle, "spawning_ps", count, "stock")
    sex = cycle.choice("spawning_sex", ("all", *partition.sex), "all")
    total = cycle.switch("spawning_use_total_B", False) and not partition.maturity
    shared = {
        "step": model.step(cycle, "spawning_time"),
        "proportion_mortality": cycle.real("spawning_part_mort", 0.5),
        "mature_only": not total,
    }
    if "semelparous_time" in cycle:
        shared["mortality"] = cycle.real("semelparous_mortality", 1)
        shared["mortality_step"] = model.step(cycle, "semelparous_time")
    blocks = {
        model.selector(Spawning.model_fields, stock=stock): Section(
            cycle.source,
            categories=[model.selector(area=area, sex="" if sex == "all" else sex) for area in areas],
            proportion=proportion,
            **shared,
        )
        for stock, areas, proportion in zip(
            partition.stocks, _spawning_areas(model), proportions, strict=True
        )
    }
    first, *others = blocks.values()
    model.settings["spawning"] = first if all(other == first for other in others) else by_category(blocks)


def _spawning_areas(model: Translation) -> list[list[str]]:
    stocks, areas = model.partition.stocks, model.partition.area
    if model.cycle.switch("spawning_all_areas", False) or not areas:
        if areas and ("spawning_areas" in model.cycle or model.population.all("spawning_grounds")):
            cause = f"cannot be True when the spawning areas are listed too; {UNKNOWN_CHOICE}"
            raise model.cycle["spawning_all_areas"].error(cause)
        model.cycle.pass_over("spawning_areas")
        return [[""]] * len(stocks)
    if not model.population.all("spawning_grounds"):
        return [[area] for area in model.area_list("spawning_areas", len(stocks), "stock")]
    if "spawning_areas" in model.cycle:
        raise model.cycle["spawning_areas"].error("cannot be given together with @spawning_grounds")
    lines = [block["areas"] for block in model.by_stock("spawning_grounds").values()]
    return [[line.choice_from(word, areas) for word in line.words()] for line in lines]
