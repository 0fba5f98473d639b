"""A model in a few words."""

from yearclass.model.assessment import Assessment


def outline(model: Assessment) -> str:
    """Two sentences: its years and partition, then its fisheries, data and estimated parameters."""
    partition = model.partition
    shape = (
        "The model covers {} to {} and ages {} to {}".format(*model.years, *partition.ages)
        + "+" * partition.plus_group
    )
    if dimensions := [name for name, labels in partition.levels.items() if labels]:
        shape += f", by {_listed(dimensions)}"
    counts = {
        ("fishery", "fisheries"): len(model.fishery),
        ("index", "indices"): len(model.index),
        ("composition", "compositions"): len(model.composition),
        ("recapture series", "recapture series"): len(model.recapture),
        ("series of aged fish", "series of aged fish"): len(model.age_length),
        ("estimated parameter", "estimated parameters"): len(model.parameters.estimated),
    }
    contents = [f"{count} {words[count > 1]}" for words, count in counts.items() if count]
    return f"{shape}. It has {_listed(contents) or 'no fisheries, data or estimated parameters'}."


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
