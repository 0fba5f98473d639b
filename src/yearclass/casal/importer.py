"""Translate a folder of .csl files into a model."""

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
from yearclass.importing.settings import Imported, Model, Placement, find_year_classes, simplify_year_classes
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
    written = placement.write(translation.settings)
    settings = {name: value for name, value in written.items() if value not in ({}, "")}
    for year_classes in find_year_classes(settings):
        simplify_year_classes(year_classes)
        strength = year_classes["strength"]
        if isinstance(strength, dict) and "bounds" in strength:
            year_classes["prior_covers"] = "all"  # CASAL's prior counts the fixed year classes too
    warnings = list(dict.fromkeys(translation.warnings))
    return Imported(settings, warnings, {(): str(folder), **placement.sources})


@overload
def load_casal(folder: str | Path) -> Assessment: ...
@overload
def load_casal(folder: str | Path, kind: type[Model]) -> Model: ...
def load_casal(folder: str | Path, kind: type[Assessment] = Assessment) -> Assessment:
    """Load the model in a folder of .csl files. If it holds several, give the path of one model's file.

    Anything of note in the translation is a `YearclassWarning`.
    """
    imported = read_casal(folder)
    imported.settings.setdefault("title", model_name(Path(folder)))
    imported.settings["notes"] = opening_comment(Path(folder))
    return imported.load(kind)


def read_burn_in(folder: str | Path) -> int:
    """Return how many rows at the start of each samples.N file are burn-in, by the model's @MCMC block."""
    block = read_files(folder).estimation.find("MCMC")
    if block is None or "burn_in" not in block:
        return 0
    rows = block.integer("burn_in")
    if rows < 0:
        raise block["burn_in"].error("cannot be negative")
    return rows
