"""Refuse the parts of CASAL that yearclass lacks, and leave out what a model declares but does not use."""

from yearclass.casal.ogives import ogives_in
from yearclass.casal.syntax import CasalFiles
from yearclass.casal.translation import CasalTranslation
from yearclass.importing.settings import ImportedSettings

UNSUPPORTED_OBSERVATIONS = {
    "age_at_maturation": "ages at maturation of individual fish are",
    "selectivity_at": "observations of a selectivity are",
    "tag_release": "fits to the sizes of fish released are",
}


def refuse_unsupported(files: CasalFiles) -> None:
    """Raise an error if the files use a part of CASAL that yearclass lacks."""
    population = files.population.commands
    estimation = files.estimation.commands
    if population.boolean("size_based", False):
        raise population["size_based"].error("size-based models are not supported, only age-based ones")
    if population.integer("n_growthpaths", 1) > 1:
        raise population["n_growthpaths"].error("growth paths are not supported")
    for block in files.population.all("migration"):
        for name in ("S", "D"):
            if block.number(name, 0):
                raise block[name].error("density-dependent migration is not supported")
    for name in ("user_parameterisation", "user_components", "trivariate_normal_test"):
        if name in estimation and not estimation[name].is_false:
            raise estimation[name].error("code compiled into CASAL is not supported")
        estimation.ignore(name)
    for block in files.estimation.blocks:
        if block.name in UNSUPPORTED_OBSERVATIONS:
            raise block.error(f"{UNSUPPORTED_OBSERVATIONS[block.name]} not supported")


def read_disease(translation: CasalTranslation) -> None:
    """Make the numbers of @disease_mortality known to @estimate, which may hold them at zero."""
    block = translation.population.find("disease_mortality")
    if block:
        translation.scalar(block, "DM")
        translation.scalars(block, "index", len(block["index"].words()))


def refuse_disease(translation: CasalTranslation) -> None:
    """Refuse disease mortality, unless it can kill no fish."""
    block = translation.population.find("disease_mortality")
    if block is None:
        return
    rate_is_zero = translation.scalar(block, "DM").is_fixed_at(0)
    index_is_zero = all(part.is_fixed_at(0) for part in translation.estimable[block.key("index")].parts)
    if not (rate_is_zero or index_is_zero):
        raise block.error("disease mortality is not supported, unless DM or every index is fixed at 0")
    if "future_index" in block and any(block["future_index"].numbers()) and not rate_is_zero:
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
    """Return the blocks that use a selectivity, each with its section."""
    return [
        (section, block)
        for section, setting in SELECTIVITY_USERS
        for block in translation.settings[section].values()
        if block.get(setting) == name
    ]


def drop_unused_selectivities(translation: CasalTranslation) -> None:
    """Leave out, with a warning, each selectivity that no fit and no penalty uses."""
    selectivities = translation.settings["selectivity"]
    unused = []
    for name, setting in list(selectivities.items()):
        is_penalised = any(ogive.is_referenced for ogive in ogives_in(setting))
        if not is_penalised and not selectivity_users(translation, name):
            unused.append(name)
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
