"""The parts of CASAL that yearclass refuses."""

from yearclass.casal.ogives import curves_in
from yearclass.casal.syntax import CasalFiles
from yearclass.casal.translation import CasalTranslation
from yearclass.importing.settings import ImportedSettings

UNSUPPORTED_OBSERVATIONS = {
    "age_at_maturation": "ages at maturation of individual fish are",
    "selectivity_at": "observations of a selectivity are",
    "tag_release": "fits to the sizes of fish released are",
}


def refuse_unsupported(files: CasalFiles) -> None:
    population, estimation = files.population, files.estimation
    if population.commands.boolean("size_based", False):
        raise population.commands["size_based"].error(
            "size-based models are not supported, only age-based ones"
        )
    if population.commands.integer("n_growthpaths", 1) > 1:
        raise population.commands["n_growthpaths"].error("growth paths are not supported")
    for block in population.all("migration"):
        for name in ("S", "D"):
            if block.number(name, 0):
                raise block[name].error("density-dependent migration is not supported")
    for name in ("user_parameterisation", "user_components", "trivariate_normal_test"):
        if name in estimation.commands:
            words = [word.lower() for word in estimation.commands[name].values]
            if words not in (["false"], ["f"], ["0"]):
                raise estimation.commands[name].error("code compiled into CASAL is not supported")
            estimation.commands.ignore(name)
    for block in estimation.blocks:
        if block.name in UNSUPPORTED_OBSERVATIONS:
            raise block.error(f"{UNSUPPORTED_OBSERVATIONS[block.name]} not supported")


def read_disease(translation: CasalTranslation) -> None:
    """Make its numbers known to @estimate, which may hold them at zero."""
    if block := translation.population.find("disease_mortality"):
        translation.scalar(block, "DM")
        translation.scalars(block, "index", len(block["index"].words()))


def refuse_disease(translation: CasalTranslation) -> None:
    """A disease that kills nothing is accepted."""
    if (block := translation.population.find("disease_mortality")) is None:
        return
    rate, index = (translation.estimable[block.key(name)].parts for name in ("DM", "index"))
    if not any(all(part.is_always(0) for part in parts) for parts in (rate, index)):
        raise block.error("disease mortality is not supported, unless DM or every index is fixed at 0")
    if "future_index" in block and any(block["future_index"].numbers()) and not rate[0].is_always(0):
        translation.warn(
            block["future_index"], "disease mortality is not supported, so projections will have none"
        )


# Each section of our settings whose blocks can name a selectivity, with the setting that does.
SELECTIVITY_USERS = (
    ("fishery", "selectivity"),
    ("fishery", "retention"),
    ("release", "selectivity"),
    ("index", "selectivity"),
    ("composition", "selectivity"),
    ("recapture", "selectivity"),
    ("age_length", "selectivity"),
    ("harvest", "selectivity"),
)


def selectivity_users(translation: CasalTranslation, name: str) -> list[tuple[str, ImportedSettings]]:
    """The blocks that use a selectivity, each with its section."""
    return [
        (section, block)
        for section, setting in SELECTIVITY_USERS
        for block in translation.settings[section].values()
        if block.get(setting) == name
    ]


def drop_unused_selectivities(translation: CasalTranslation) -> None:
    selectivities = translation.settings["selectivity"]
    unused = [
        name
        for name, setting in selectivities.items()
        if not selectivity_users(translation, name)
        and not any(curve.is_referenced for curve in curves_in(setting))
    ]
    for name in unused:
        del selectivities[name]
    if unused:
        translation.warn(
            translation.commands["selectivity_names"],
            f"left out, since no fit uses them: {', '.join(unused)}",
        )


def report_unread(translation: CasalTranslation) -> None:
    """Warn of every line that was neither used nor is known never to matter."""
    for file in (translation.population, translation.estimation):
        for block in (file.commands, *file.blocks):
            unread = [line for line in block.lines.values() if not (line.read or line.overridden)]
            if not block.name or len(unread) == 1:
                for line in unread:
                    translation.warn(line, "has no effect in this model, and is ignored")
            elif unread:
                names = ", ".join(line.name for line in unread)
                translation.warn(block, f"these have no effect in this model, and are ignored: {names}")
