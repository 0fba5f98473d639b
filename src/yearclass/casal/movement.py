"""Translate maturity, maturation, migration and tag releases."""

from collections.abc import Sequence
from typing import Any

from yearclass.casal.ogives import category_groups, category_labels, choose_group, read_ogives
from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings


def add_maturity(translation: CasalTranslation) -> None:
    """Translate the maturity ogive or, with maturity in the partition, the @maturation blocks."""
    cycle = translation.cycle
    ogive_block = translation.population.find("maturity_props")
    ogives = read_ogives(translation, ogive_block) if ogive_block else None
    if translation.partition.maturity:
        if ogive_block:
            translation.warn(ogive_block, "has no effect with maturity in the partition, and is left out")
        _add_maturation(translation)
        return
    cycle.ignore("n_maturations", "maturation_times")
    if ogives is not None:
        translation.settings["maturity"] = ogives
    elif not cycle.boolean("spawning_use_total_B", False):
        translation.population.require("maturity_props")  # raises the error for a missing block


def _add_maturation(translation: CasalTranslation) -> None:
    blocks = translation.population.all("maturation")
    count = translation.cycle.integer("n_maturations", 1)
    if count != len(blocks):
        raise translation.cycle.error(
            f"n_maturations is {count}, but there are {len(blocks)} @maturation blocks"
        )
    steps = translation.step_list("maturation_times", count, "@maturation") if count else []
    maturations = translation.settings.setdefault("maturation", {})
    for block, step in zip(blocks, steps, strict=True):
        categories = translation.selector(
            stock=translation.label(block, "stock"), area=translation.label(block, "area")
        )
        rate = read_ogives(translation, block, "rates_")
        maturations[block.label] = ImportedSettings(block.source, step=step, categories=categories, rate=rate)


def add_migrations(translation: CasalTranslation) -> None:
    """Translate each migration that @annual_cycle names."""
    cycle = translation.cycle
    migrations = translation.settings.setdefault("migration", {})
    n_names = len(cycle["migration_names"].values) if "migration_names" in cycle else 0
    count = cycle.integer("n_migrations", n_names)
    if not count or not translation.partition.area:
        return
    names = cycle["migration_names"].words(count, "migration")
    steps = translation.step_list("migration_times", count, "migration")
    sources = translation.area_list("migrate_from", count, "migration")
    destinations = translation.area_list("migrate_to", count, "migration")
    for name, step, source, destination in zip(names, steps, sources, destinations, strict=True):
        if name in migrations:
            raise cycle["migration_names"].error(f"names '{name}' twice")
        block = translation.population.require("migration", name)
        settings = _read_migration(translation, block)
        migrations[name] = ImportedSettings(
            block.source, step=step, source=source, destination=destination, **settings
        )


def _read_migration(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    migrators = block.choice("migrators", ("all", *translation.partition.maturity), "all")
    maturity = "" if migrators == "all" else migrators
    settings: dict[str, Any] = {
        "categories": translation.selector(stock=translation.label(block, "stock"), maturity=maturity)
    }
    ogive_names = [name for name in ("rates_all", "rates_male", "rates_female") if name in block]
    if ogive_names:
        block.any_of("prop", ogive_names[0])  # refuses both
        settings["rate"] = read_ogives(translation, block, "rates_")
    else:
        settings["rate"] = translation.scalar(block, "prop", 1)
    if "wave" in block:
        settings["wave"] = int(block.choice("wave", ("1", "2")))
        settings["first_wave_share"] = translation.scalar(block, "pwave")
    if "annual_variation_years" in block or "annual_variation_values" in block:
        years = block["annual_variation_years"].years(consecutive=True)
        settings["adjustments"] = ImportedSettings(
            block["annual_variation_years"].source,
            years=[years[0], years[-1]],
            values=translation.series(block, "annual_variation_values", years, "of annual_variation_years"),
            equilibrium_years=[
                block.integer("annual_variation_first_free", years[0]),
                block.integer("annual_variation_last_free", years[-1]),
            ],
        )
    return settings


def add_tags(translation: CasalTranslation) -> None:
    """Translate each tag's shedding and loss of growth, and the releases."""
    names = translation.partition.tag
    commands = translation.commands
    releases = translation.settings.setdefault("release", {})
    if not names:
        return
    tags = {name: ImportedSettings(commands["tag_names"].source) for name in names}
    translation.settings["tag"] = tags
    if "tag_shedding_rate" in commands:
        rates = translation.scalars(commands, "tag_shedding_rate", len(names), "tag")
        for name, rate in zip(names, rates, strict=True):
            tags[name]["loss_rate"] = rate
    for name, block in translation.population.by_label("tag_growth_loss").items():
        if name not in names:
            raise block.error(f"must be labelled with one of @tag_names: {', '.join(names)}")
        tags[name]["growth_pause"] = translation.scalar(block, "nogrowth_period", 0)
    for name, block in translation.population.by_label("tag").items():
        release = _read_release(translation, block)
        if release["year"] in translation.years:
            releases[name] = release
        else:
            translation.warn(block, f"left out, since {release['year']} is outside @initial to @current")


def _read_release(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    partition = translation.partition
    sex = block.choice("sex", ("both", *partition.sex), "both")
    mature_only = block.boolean("mature_only", False)
    if mature_only and not partition.maturity:
        raise block["mature_only"].error("needs maturity in the partition")
    release = ImportedSettings(
        block.source,
        tag=block.choice("tag_name", partition.tag),
        year=block.integer("year"),
        step=translation.step(block),
        number=block.number("number"),
        categories=translation.selector(
            stock=translation.label(block, "stock"),
            area=translation.label(block, "area"),
            sex="" if sex == "both" else sex,
            maturity="mature" if mature_only else "",
        ),
        mortality=translation.scalar(block, "mortality", 0),
    )
    classes: Sequence[float] = translation.ages
    if block.choice("release_type", ("deterministic", "free"), "deterministic") == "free":
        release["log_proportions"] = block.boolean("log_props", False)
    else:
        edges = block["class_mins"].numbers()
        plus_group = block.boolean("plus_group", partition.plus_group)
        classes = edges if plus_group else edges[:-1]
        release |= ImportedSettings(
            block.source,
            length_edges=edges,
            plus_group=plus_group,
            selectivity=translation.selectivity(block),
        )
    proportions = {}
    for name in choose_group(translation, block, category_groups(translation), "props_"):
        selector = translation.selector(**category_labels(name))
        proportions[selector] = translation.series(block, f"props_{name}", classes, "class")
    release["proportions"] = by_category(proportions)
    return release
