"""Maturity, maturation, migration and tag releases."""

from typing import Any

from yearclass.casal.ogives import category_groups, category_labels, choose_group, read_ogives
from yearclass.casal.translation import CasalTranslation, by_category
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings


def add_maturity(translation: CasalTranslation) -> None:
    cycle, blocks = translation.cycle, translation.population.all("maturation")
    ogives = translation.population.find("maturity_props")
    maturity = None if ogives is None else read_ogives(translation, ogives)
    if not translation.partition.maturity:
        cycle.ignore("n_maturations", "maturation_times")
        if maturity is not None:
            translation.settings["maturity"] = maturity
        elif not cycle.boolean("spawning_use_total_B", False):
            translation.population.require("maturity_props")
        return
    if ogives is not None:
        translation.warn(ogives, "has no effect with maturity in the partition, and is left out")
    if (count := cycle.integer("n_maturations", 1)) != len(blocks):
        raise cycle.error(f"n_maturations is {count}, but there are {len(blocks)} @maturation blocks")
    steps = translation.step_list("maturation_times", count, "@maturation") if count else []
    translation.settings["maturation"] = {
        block.label: ImportedSettings(
            block.source,
            step=step,
            categories=translation.selector(
                stock=translation.label(block, "stock"), area=translation.label(block, "area")
            ),
            rate=read_ogives(translation, block, "rates_"),
        )
        for block, step in zip(blocks, steps, strict=True)
    }


def add_migrations(translation: CasalTranslation) -> None:
    cycle = translation.cycle
    translation.settings["migration"] = migrations = {}
    listed = len(cycle["migration_names"].values) if "migration_names" in cycle else 0
    if not (count := cycle.integer("n_migrations", listed)) or not translation.partition.area:
        return
    for name, step, source, destination in zip(
        cycle["migration_names"].words(count, "migration"),
        translation.step_list("migration_times", count, "migration"),
        translation.area_list("migrate_from", count, "migration"),
        translation.area_list("migrate_to", count, "migration"),
        strict=True,
    ):
        if name in migrations:
            raise cycle["migration_names"].error(f"names '{name}' twice")
        block = translation.population.require("migration", name)
        migrations[name] = ImportedSettings(
            block.source, step=step, source=source, destination=destination, **_migration(translation, block)
        )


def _migration(translation: CasalTranslation, block: InputBlock) -> dict[str, Any]:
    migrators = block.choice("migrators", ("all", *translation.partition.maturity), "all")
    by_ogive = block.any_of("prop", "rates_all") == "rates_all" or any(
        block.any_of("prop", f"rates_{sex}") == f"rates_{sex}" for sex in ("male", "female")
    )
    settings = {
        "categories": translation.selector(
            stock=translation.label(block, "stock"), maturity="" if migrators == "all" else migrators
        ),
        "rate": read_ogives(translation, block, "rates_")
        if by_ogive
        else translation.scalar(block, "prop", 1),
    }
    if "wave" in block:
        settings |= {
            "wave": int(block.choice("wave", ("1", "2"))),
            "first_wave_share": translation.scalar(block, "pwave"),
        }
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
    names = translation.partition.tag
    translation.settings["release"] = releases = {}
    if not names:
        return
    translation.settings["tag"] = tags = {
        name: ImportedSettings(translation.commands["tag_names"].source) for name in names
    }
    if "tag_shedding_rate" in translation.commands:
        rates = translation.scalars(translation.commands, "tag_shedding_rate", len(names), "tag")
        for name, rate in zip(names, rates, strict=True):
            tags[name]["loss_rate"] = rate
    for name, block in translation.population.by_label("tag_growth_loss").items():
        if name not in names:
            raise block.error(f"must be labelled with one of @tag_names: {', '.join(names)}")
        tags[name]["growth_pause"] = translation.scalar(block, "nogrowth_period", 0)
    for name, block in translation.population.by_label("tag").items():
        if (release := _release(translation, block))["year"] in translation.years:
            releases[name] = release
        else:
            translation.warn(block, f"left out, since {release['year']} is outside @initial to @current")


def _release(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    sex = block.choice("sex", ("both", *translation.partition.sex), "both")
    mature_only = block.boolean("mature_only", False)
    if mature_only and not translation.partition.maturity:
        raise block["mature_only"].error("needs maturity in the partition")
    section = ImportedSettings(
        block.source,
        tag=block.choice("tag_name", translation.partition.tag),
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
    classes: Any = translation.ages
    if block.choice("release_type", ("deterministic", "free"), "deterministic") == "free":
        section["log_proportions"] = block.boolean("log_props", False)
    else:
        edges, plus_group = (
            block["class_mins"].numbers(),
            block.boolean("plus_group", translation.partition.plus_group),
        )
        classes = edges if plus_group else edges[:-1]
        section |= ImportedSettings(
            "", length_edges=edges, plus_group=plus_group, selectivity=translation.selectivity(block)
        )
    section["proportions"] = by_category(
        {
            translation.selector(**category_labels(name)): translation.series(
                block, f"props_{name}", classes, "class"
            )
            for name in choose_group(translation, block, category_groups(translation), "props_")
        }
    )
    return section
