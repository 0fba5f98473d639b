"""From a folder of .csl2 files to a model."""

from pathlib import Path
from typing import Any, overload

from yearclass.casal2 import estimates, penalties, recruitment, transformations, variation
from yearclass.casal2.advice import add_projection
from yearclass.casal2.files import model_name
from yearclass.casal2.growth import add_growth
from yearclass.casal2.mortality import add_mortality
from yearclass.casal2.movement import add_movement
from yearclass.casal2.observations import add_observations
from yearclass.casal2.syntax import INERT, read_blocks
from yearclass.casal2.tags import add_tags
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import Imported, Model, Placement, simplify_year_classes, walk
from yearclass.model import Assessment


def _add_selectivities(translation: Casal2Translation) -> None:
    curves = translation.selectivities.curves
    for name, labels in translation.selectivities.tables.items():
        translation.add(
            "selectivity", name, translation.by_category({each: curves[labels[each]] for each in labels})
        )


def _account_for_the_rest(translation: Casal2Translation) -> None:
    """Refuse any key that was not read, and warn of the blocks that nothing uses."""
    translation.block.ignore("threads", "length_bins", "length_plus", "base_weight_units")
    for block in translation.blocks.use_all("assert"):
        expected = [word for key in ("value", "values") if key in block for word in block[key].values]
        subject = " ".join(block["parameter"].values) if "parameter" in block else "the objective"
        translation.warn(
            block, f"is not checked here; it expects {subject} to be {' '.join(expected[:5]) or '?'}"
        )
    unused: dict[str, list[Any]] = {}
    for block in translation.blocks.in_order:
        if block.name in INERT or (block.name == "process" and block.type == "null_process"):
            continue
        if block.used:
            block.check_all_read()
        else:
            unused.setdefault(block.name, []).append(block)
    for kind, blocks in unused.items():
        labels = ", ".join(block.label for block in blocks)
        translation.warn(blocks[0], f"no fit uses these @{kind} blocks, so they are left out: {labels}")


# In order. The first mark what becomes of each number, and the rest may refer to those before them.
TOPICS = (
    transformations.declare_transformations,
    estimates.apply_estimates,
    estimates.mark_profiled,
    penalties.mark_penalised,
    transformations.add_transformations,
    variation.mark_varied,
    recruitment.read_initialisation,
    recruitment.add_ageing,
    recruitment.add_recruitment,
    add_mortality,
    add_movement,
    add_tags,
    add_growth,
    add_observations,
    _add_selectivities,
    variation.add_variations,
    penalties.add_penalties,
    estimates.add_aliases,
    estimates.check_followers,
    add_projection,
    _account_for_the_rest,
)


def read_casal2(source: str | Path) -> Imported:
    """Translate a folder's config.csl2, or another file that starts a model, and all that it includes."""
    translation = Casal2Translation(read_blocks(source))
    for add_topic in TOPICS:
        add_topic(translation)
    placement = Placement(translation.settings)
    settings = placement.written(translation.settings)
    settings["tag"] = {name: tag for name, tag in settings["tag"].items() if tag}
    if translation.selectivities.quantiles is not None:
        settings["length_quantiles"] = translation.selectivities.quantiles
    for key, value in list(walk(settings["recruitment"])):
        if key[-1:] == ("year_classes",):
            simplify_year_classes(value)
    sources = {(): translation.block.source, **placement.sources}
    return Imported(settings, list(dict.fromkeys(translation.warnings)), sources)


@overload
def load_casal2(source: str | Path) -> Assessment: ...
@overload
def load_casal2(source: str | Path, kind: type[Model]) -> Model: ...
def load_casal2(source: str | Path, kind: type[Assessment] = Assessment) -> Assessment:
    """The model in a folder of .csl2 files. If it does not start at config.csl2, give the file that does.

    Anything of note in the translation is a `YearclassWarning`.
    """
    imported = read_casal2(source)
    imported.settings["title"] = model_name(Path(source))
    return imported.load(kind)


def read_burn_in(source: str | Path) -> int:
    """How many rows at the start of each file of samples are burn-in, by the model's @mcmc block."""
    blocks = [block for block in read_blocks(source).use_all("mcmc") if block.boolean("active", True)]
    if not blocks:
        return 0
    iterations, keep = blocks[0].integer("burn_in", 0), blocks[0].integer("keep", 1)
    for block in blocks[1:]:
        if (block.integer("burn_in", 0), block.integer("keep", 1)) != (iterations, keep):
            raise block.error("a second active @mcmc has another burn-in; say which applies, with --burn-in")
    if iterations < 0 or keep < 1:
        raise blocks[0].error("burn_in cannot be negative, and keep must be 1 or more")
    return iterations // keep
