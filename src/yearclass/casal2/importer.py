"""Translate a folder of .csl2 files into a model."""

from pathlib import Path
from typing import overload

from yearclass.casal2 import estimates, penalties, recruitment, transformations, variation
from yearclass.casal2.advice import add_projection
from yearclass.casal2.blocks import Casal2Block
from yearclass.casal2.files import model_name
from yearclass.casal2.growth import add_growth
from yearclass.casal2.mortality import add_mortality
from yearclass.casal2.movement import add_movement
from yearclass.casal2.observations import add_observations
from yearclass.casal2.syntax import INERT, read_blocks
from yearclass.casal2.tags import add_tags
from yearclass.casal2.translation import Casal2Translation
from yearclass.importing.settings import Imported, Model, Placement, find_year_classes, simplify_year_classes
from yearclass.model import Assessment


def _add_selectivities(translation: Casal2Translation) -> None:
    selectivities = translation.selectivities
    for name, labels in selectivities.tables.items():
        translation.add("selectivity", name, translation.by_category(selectivities.by_category(labels)))


def _warn_of_asserts(translation: Casal2Translation) -> None:
    for block in translation.blocks.use_all("assert"):
        subject = " ".join(block["parameter"].values) if "parameter" in block else "the objective"
        key = "values" if "values" in block else "value"
        expected = " ".join(block[key].values[:5]) if key in block else "a given value"
        translation.warn(block, f"is not checked here; it expects {subject} to be {expected}")


def _account_for_the_rest(translation: Casal2Translation) -> None:
    """Refuse any key that was not read, and warn of the blocks that nothing uses."""
    translation.block.ignore("threads", "length_bins", "length_plus", "base_weight_units")
    unused: dict[str, list[Casal2Block]] = {}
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


# The order matters. The first six mark what becomes of each number, and the rest build on earlier ones.
TOPICS = (
    transformations.declare_transformations,
    estimates.apply_estimates,
    estimates.find_profiled,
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
    _warn_of_asserts,
    _account_for_the_rest,
)


def read_casal2(source: str | Path) -> Imported:
    """Translate a folder's config.csl2, or another file that starts a model, and all that it includes."""
    translation = Casal2Translation(read_blocks(source))
    for add_topic in TOPICS:
        add_topic(translation)
    placement = Placement(translation.settings)
    settings = placement.write(translation.settings)
    settings["tag"] = {name: tag for name, tag in settings["tag"].items() if tag}
    if translation.selectivities.n_quantiles is not None:
        settings["length_quantiles"] = translation.selectivities.n_quantiles
    for year_classes in find_year_classes(settings):
        simplify_year_classes(year_classes)
    warnings = list(dict.fromkeys(translation.warnings))
    return Imported(settings, warnings, {(): translation.block.source, **placement.sources})


@overload
def load_casal2(source: str | Path) -> Assessment: ...
@overload
def load_casal2(source: str | Path, kind: type[Model]) -> Model: ...
def load_casal2(source: str | Path, kind: type[Assessment] = Assessment) -> Assessment:
    """Load the model in a folder of .csl2 files. If it does not start at config.csl2, give its first file.

    Anything of note in the translation is a `YearclassWarning`.
    """
    imported = read_casal2(source)
    imported.settings["title"] = model_name(Path(source))
    return imported.load(kind)


def read_burn_in(source: str | Path) -> int:
    """Return how many rows at the start of each file of samples are burn-in, by the model's @mcmc block."""
    rows = None
    for block in read_blocks(source).use_all("mcmc"):
        if not block.boolean("active", True):
            continue
        iterations = block.integer("burn_in", 0)
        keep = block.integer("keep", 1)
        if iterations < 0 or keep < 1:
            raise block.error("burn_in cannot be negative, and keep must be 1 or more")
        if rows not in (None, iterations // keep):
            raise block.error("a second active @mcmc has another burn-in; say which applies, with --burn-in")
        rows = iterations // keep
    return rows or 0
