"""What a CASAL model declares but does not use."""

from yearclass.casal.ogives import curves_in
from yearclass.casal.translation import Translation
from yearclass.importing.numbers import Section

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


def selectivity_users(model: Translation, name: str) -> list[tuple[str, Section]]:
    """The blocks that use a selectivity, each with its section."""
    return [
        (section, block)
        for section, setting in SELECTIVITY_USERS
        for block in model.settings[section].values()
        if block.get(setting) == name
    ]


def drop_unused_selectivities(model: Translation) -> None:
    selectivities = model.settings["selectivity"]
    unused = [
        name
        for name, setting in selectivities.items()
        if not selectivity_users(model, name) and not any(curve.named for curve in curves_in(setting))
    ]
    for name in unused:
        del selectivities[name]
    if unused:
        model.warn(
            model.commands["selectivity_names"], f"left out, since no fit uses them: {', '.join(unused)}"
        )


def report_unread(model: Translation) -> None:
    """Warn of every line that was neither used nor is known never to matter."""
    for file in (model.population, model.estimation):
        for block in (file.commands, *file.blocks):
            unread = [line for line in block.lines.values() if not (line.read or line.overridden)]
            if not block.name or len(unread) == 1:
                for line in unread:
                    model.warn(line, "has no effect in this model, and is ignored")
            elif unread:
                names = ", ".join(line.name for line in unread)
                model.warn(block, f"these have no effect in this model, and are ignored: {names}")
