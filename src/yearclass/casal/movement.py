"""Maturity, maturation, migration and tag releases."""

from typing import Any

from yearclass.casal.ogives import category_labels, chosen_group, groups, read_ogives
from yearclass.casal.translation import Translation, by_category
from yearclass.importing.blocks import Block
from yearclass.importing.numbers import Section


def add_maturity(model: Translation) -> None:
    cycle, blocks = model.cycle, model.population.all("maturation")
    ogives = model.population.find("maturity_props")
    maturity = None if ogives is None else read_ogives(model, ogives)
    if not model.partition.maturity:
        cycle.pass_over("n_maturations", "maturation_times")
        if maturity is not None:
            model.settings["maturity"] = maturity
        elif not cycle.switch("spawning_use_total_B", False):
            model.population.require("maturity_props")
        return
    if ogives is not None:
        model.warn(ogives, "has no effect with maturity in the partition, and is left out")
    if (count := cycle.whole("n_maturations", 1)) != len(blocks):
        raise cycle.error(f"n_maturations is {count}, but there are {len(blocks)} @maturation blocks")
    steps = model.step_list("maturation_times", count, "@maturation") if count else []
    model.settings["maturation"] = {
        block.label: Section(
            block.source,
            step=step,
            categories=model.selector(stock=model.label(block, "stock"), area=model.label(block, "area")),
            rate=read_ogives(model, block, "rates_"),
        )
        for block, step in zip(blocks, steps, strict=True)
    }


def add_migrations(model: Translation) -> None:
    cycle = model.cycle
    model.settings["migration"] = migrations = {}
    listed = len(cycle["migration_names"].values) if "migration_names" in cycle else 0
    if not (count := cycle.whole("n_migrations", listed)) or not model.partition.area:
        return
    for name, step, source, destination in zip(
        cycle["migration_names"].words(count, "migration"),
        model.step_list("migration_times", count, "migration"),
        model.area_list("migrate_from", count, "migration"),
        model.area_list("migrate_to", count, "migration"),
        strict=True,
    ):
        if name in migrations:
            raise cycle["migration_names"].error(f"names '{name}' twice")
        block = model.population.require("migration", name)
        migrations[name] = Section(
            block.source, step=step, source=source, destination=destination, **_migration(model, block)
        )


def _migration(model: Translation, block: Block) -> dict[str, Any]:
    migrators = block.choice("migrators", ("all", *model.partition.maturity), "all")
    by_ogive = block.any_of("prop", "rates_all") == "rates_all" or any(
        block.any_of("prop", f"rates_{sex}") == f"rates_{sex}" for sex in ("male", "female")
    )
    settings = {
        "categories": model.selector(
            stock=model.label(block, "stock"), maturity="" if migrators == "all" else migrators
        ),
        "rate": read_ogives(model, block, "rates_") if by_ogive else model.scalar(block, "prop", 1),
    }
    if "wave" in block:
        settings |= {
            "wave": int(block.choice("wave", ("1", "2"))),
            "first_wave_share": model.scalar(block, "pwave"),
        }
    if "annual_variation_years" in block or "annual_variation_values" in block:
        years = block["annual_variation_years"].years(consecutive=True)
        settings["adjustments"] = Section(
            block["annual_variation_years"].source,
            years=[years[0], years[-1]],
            values=model.series(block, "annual_variation_values", years, "of annual_variation_years"),
            equilibrium_years=[
                block.whole("annual_variation_first_free", years[0]),
                block.whole("annual_variation_last_free", years[-1]),
            ],
        )
    return settings


def add_tags(model: Translation) -> None:
    names = model.partition.tag
    model.settings["release"] = releases = {}
    if not names:
        return
    model.settings["tag"] = tags = {name: Section(model.commands["tag_names"].source) for name in names}
    if "tag_shedding_rate" in model.commands:
        rates = model.scalars(model.commands, "tag_shedding_rate", len(names), "tag")
        for name, rate in zip(names, rates, strict=True):
            tags[name]["loss_rate"] = rate
    for name, block in model.population.labelled("tag_growth_loss").items():
        if name not in names:
            raise block.error(f"must be labelled with one of @tag_names: {', '.join(names)}")
        tags[name]["growth_pause"] = model.scalar(block, "nogrowth_period", 0)
    for name, block in model.population.labelled("tag").items():
        if (release := _release(model, block))["year"] in model.years:
            releases[name] = release
        else:
            model.warn(block, f"left out, since {release['year']} is outside @initial to @current")


def _release(model: Translation, block: Block) -> Section:
    sex = block.choice("sex", ("both", *model.partition.sex), "both")
    mature_only = block.switch("mature_only", False)
    if mature_only and not model.partition.maturity:
        raise block["mature_only"].error("needs maturity in the partition")
    section = Section(
        block.source,
        tag=block.choice("tag_name", model.partition.tag),
        year=block.whole("year"),
        step=model.step(block),
        number=block.real("number"),
        categories=model.selector(
            stock=model.label(block, "stock"),
            area=model.label(block, "area"),
            sex="" if sex == "both" else sex,
            maturity="mature" if mature_only else "",
        ),
        mortality=model.scalar(block, "mortality", 0),
    )
    classes: Any = model.ages
    if block.choice("release_type", ("deterministic", "free"), "deterministic") == "free":
        section["log_proportions"] = block.switch("log_props", False)
    else:
        edges, plus_group = (
            block["class_mins"].reals(),
            block.switch("plus_group", model.partition.plus_group),
        )
        classes = edges if plus_group else edges[:-1]
        section |= Section(
            "", length_edges=edges, plus_group=plus_group, selectivity=model.selectivity(block)
        )
    section["proportions"] = by_category(
        {
            model.selector(**category_labels(name)): model.series(block, f"props_{name}", classes, "class")
            for name in chosen_group(model, block, groups(model), "props_")
        }
    )
    return section
