"""From a folder of .csl files to a model."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, overload

from yearclass.casal.advice import add_advice
from yearclass.casal.estimates import add_aliases, apply_estimates
from yearclass.casal.faults import handle_faults
from yearclass.casal.finding import model_name
from yearclass.casal.growth import add_growth, add_weight
from yearclass.casal.mortality import add_fisheries, add_natural_mortality
from yearclass.casal.movement import add_maturity, add_migrations, add_tags
from yearclass.casal.numbers import Layout, walk
from yearclass.casal.observations import add_observations
from yearclass.casal.ogives import add_selectivities
from yearclass.casal.penalties import add_penalties
from yearclass.casal.population import add_annual_cycle, add_spawning, read_partition, read_years
from yearclass.casal.recruitment import add_recruitment, tidy_year_classes
from yearclass.casal.syntax import opening_comment, read_files
from yearclass.casal.translation import Translation
from yearclass.casal.unsupported import read_disease, refuse_disease, refuse_unsupported
from yearclass.casal.unused import drop_unused_selectivities, report_unread
from yearclass.errors import InputError, Key, YearclassWarning
from yearclass.model import Assessment

Model = TypeVar("Model", bound=Assessment)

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


@dataclass(frozen=True)
class Imported:
    """The settings of an `Assessment`, and what a user should know about their translation."""

    settings: dict[str, Any]
    warnings: list[str]
    sources: dict[Key, str] = field(default_factory=dict, repr=False)  # the file and line behind a setting

    def build(self, kind: type[Model]) -> Model:
        """Check the settings and make the model. An error names the .csl block at fault."""
        try:
            return kind(**self.settings)
        except InputError as error:
            prefixes = (error.key[:length] for length in range(len(error.key), -1, -1))
            source = next((self.sources[key] for key in prefixes if key in self.sources), None)
            raise InputError(error.cause, error.key, source) from None


def read_casal(folder: str | Path) -> Imported:
    """Translate CASAL's population.csl, estimation.csl and output.csl."""
    files = read_files(folder)
    refuse_unsupported(files)
    commands = files.population.commands
    model = Translation(files, read_partition(commands), read_years(commands))
    for add_topic in TOPICS:
        add_topic(model)
    estimated = apply_estimates(model)
    refuse_disease(model)
    drop_unused_selectivities(model)
    handle_faults(model)
    add_aliases(model, estimated)
    report_unread(model)
    layout = Layout(model.settings)
    settings = {
        name: value for name, value in layout.written(model.settings).items() if value not in ({}, "")
    }
    for key, value in list(walk(settings["recruitment"])):
        if key[-1:] == ("year_classes",):
            tidy_year_classes(value)
    return Imported(settings, list(dict.fromkeys(model.warnings)), {(): str(folder), **layout.sources})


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
    model = imported.build(kind)
    for message in imported.warnings:
        warnings.warn(message, YearclassWarning, stacklevel=2)
    return model
