"""From a folder of .csl files to a model."""

from pathlib import Path
from typing import overload

from yearclass.casal.advice import add_advice
from yearclass.casal.estimates import add_aliases, apply_estimates
from yearclass.casal.faults import handle_faults
from yearclass.casal.files import model_name
from yearclass.casal.growth import add_growth, add_weight
from yearclass.casal.mortality import add_fisheries, add_natural_mortality
from yearclass.casal.movement import add_maturity, add_migrations, add_tags
from yearclass.casal.observations import add_observations
from yearclass.casal.ogives import add_selectivities
from yearclass.casal.omissions import (
    drop_unused_selectivities,
    read_disease,
    refuse_disease,
    refuse_unsupported,
    report_unread,
)
from yearclass.casal.penalties import add_penalties
from yearclass.casal.population import add_annual_cycle, add_spawning, read_partition, read_years
from yearclass.casal.recruitment import add_recruitment
from yearclass.casal.syntax import opening_comment, read_files
from yearclass.casal.translation import CasalTranslation
from yearclass.importing.settings import Imported, Model, Placement, simplify_year_classes, walk
from yearclass.model import Assessment

# In order: a topic may refer to those before it.
TOPICS = (
    add_annual_cycle,
    add_recruitment,
    add_spawning,
    add_natural_mortality,
    add_growth,
    add_weight,
    add_maturity,
    add_migrations,
    add_selectivities,
    add_fisheries,
    add_tags,
    read_disease,
    add_observations,
    add_penalties,
    add_advice,
)


def read_casal(folder: str | Path) -> Imported:
    """Translate CASAL's population.csl, estimation.csl and output.csl."""
    files = read_files(folder)
    refuse_unsupported(files)
    commands = files.population.commands
    translation = CasalTranslation(files, read_partition(commands), read_years(commands))
    for add_topic in TOPICS:
        add_topic(translation)
    estimated = apply_estimates(translation)
    refuse_disease(translation)
    drop_unused_selectivities(translation)
    handle_faults(translation)
    add_aliases(translation, estimated)
    report_unread(translation)
    placement = Placement(translation.settings)
    settings = {
        name: value
        for name, value in placement.written(translation.settings).items()
        if value not in ({}, "")
    }
    for key, value in list(walk(settings["recruitment"])):
        if key[-1:] == ("year_classes",):
            simplify_year_classes(value)
            if isinstance(value["strength"], dict) and "bounds" in value["strength"]:
                value["prior_covers"] = "all"
    return Imported(
        settings, list(dict.fromkeys(translation.warnings)), {(): str(folder), **placement.sources}
    )


@overload
def load_casal(folder: str | Path) -> Assessment: ...
@overload
def load_casal(folder: str | Path, kind: type[Model]) -> Model: ...
def load_casal(folder: str | Path, kind: type[Assessment] = Assessment) -> Assessment:
    """The model in a folder of .csl files; where there are several, give the path of one of its files.

    Anything of note in the translation is a `YearclassWarning`.
    """
    imported = read_casal(folder)
    imported.settings.setdefault("title", model_name(Path(folder)))
    imported.settings["notes"] = opening_comment(Path(folder))
    return imported.load(kind)


def read_burn_in(folder: str | Path) -> int:
    """How many rows at the start of each samples.N file are burn-in, by the model's @MCMC block."""
    block = read_files(folder).estimation.find("MCMC")
    if block is None or "burn_in" not in block:
        return 0
    if (rows := block.integer("burn_in")) < 0:
        raise block["burn_in"].error("cannot be negative")
    return rows
