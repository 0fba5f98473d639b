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
from yearclass.casal2.translation import Translation
from yearclass.importing.imported import Imported, Model
from yearclass.importing.numbers import Layout, say_estimated_years, walk
from yearclass.model import Assessment


def _add_selectivities(model: Translation) -> None:
    curves = model.selectivities.curves
    for name, labels in model.selectivities.tables.items():
        model.add("selectivity", name, model.by_category({each: curves[labels[each]] for each in labels}))


def _account_for_the_rest(model: Translation) -> None:
    """Refuse any key that was not read, and warn of the blocks that nothing uses."""
    model.block.pass_over("threads", "length_bins", "length_plus", "base_weight_units")
    for block in model.blocks.use_all("assert"):
        expected = [word for key in ("value", "values") if key in block for word in block[key].values]
        subject = " ".join(block["parameter"].values) if "parameter" in block else "the objective"
        model.warn(block, f"is not checked here; it expects {subject} to be {' '.join(expected[:5]) or '?'}")
    unused: dict[str, list[Any]] = {}
    for block in model.blocks.every:
        if block.name in INERT or (block.name == "process" and block.type == "null_process"):
            continue
        if block.used:
            block.check_all_read()
        else:
            unused.setdefault(block.name, []).append(block)
    for kind, blocks in unused.items():
        labels = ", ".join(block.label for block in blocks)
        model.warn(blocks[0], f"no fit uses these @{kind} blocks, so they are left out: {labels}")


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
    model = Translation(read_blocks(source))
    for add_topic in TOPICS:
        add_topic(model)
    layout = Layout(model.settings)
    settings = layout.written(model.settings)
    settings["tag"] = {name: tag for name, tag in settings["tag"].items() if tag}
    if model.selectivities.quantiles is not None:
        settings["length_quantiles"] = model.selectivities.quantiles
    for key, value in list(walk(settings["recruitment"])):
        if key[-1:] == ("year_classes",):
            say_estimated_years(value)
    sources = {(): model.block.source, **layout.sources}
    return Imported(settings, list(dict.fromkeys(model.warnings)), sources)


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
    blocks = [block for block in read_blocks(source).use_all("mcmc") if block.switch("active", True)]
    if not blocks:
        return 0
    iterations, keep = blocks[0].whole("burn_in", 0), blocks[0].whole("keep", 1)
    for block in blocks[1:]:
        if (block.whole("burn_in", 0), block.whole("keep", 1)) != (iterations, keep):
            raise block.error("a second active @mcmc has another burn-in; say which applies, with --burn-in")
    if iterations < 0 or keep < 1:
        raise blocks[0].error("burn_in cannot be negative, and keep must be 1 or more")
    return iterations // keep
