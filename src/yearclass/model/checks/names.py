"""Limits on size, and names that must resolve, be unique and be used."""

from yearclass.errors import InputError
from yearclass.model.base import each_name
from yearclass.model.biology import Growth, Spawning
from yearclass.model.checks.shared import known
from yearclass.model.checks.size import check_size
from yearclass.model.description import LABELLED_SECTIONS, OBSERVED_SECTIONS, Description
from yearclass.model.observations import Sampled
from yearclass.model.references import references, unused, walk

MAX_YEARS, MAX_STEPS = 1000, 50
RESERVED = ("chain", "draw", "point", "replicate", "objective", ".")  # results set these beside the series


def check_limits(model: Description) -> None:
    if len(model.year_range) > MAX_YEARS:
        raise InputError(f"{len(model.year_range)} years is more than the limit of {MAX_YEARS}", ("years",))
    if not 1 <= len(model.step) <= MAX_STEPS:
        raise InputError(f"a year needs from 1 to {MAX_STEPS} steps, not {len(model.step)}", ("step",))
    if not model.partition.categories:
        raise InputError("leaves no category", ("partition", "exclude"))
    check_size(model)


def check_names(model: Description) -> None:
    _check_labels(model)
    settings = model.settings()
    uses = references(settings)
    for key, (section, name) in uses:
        known(name, settings[section], section, key)
    _ = model.parameters  # building it checks ties and aliases
    for section, name in unused(settings, uses):
        if section != "parameter":
            raise InputError("nothing uses it; name it where it applies, or remove it", (section, name))
    _check_steps(model)
    _check_tags(model)
    _check_unique(model)


def _check_labels(model: Description) -> None:
    labels = {(section,): getattr(model, section) for section in LABELLED_SECTIONS}
    for key, names in (*labels.items(), *((("partition", x), y) for x, y in model.partition.levels.items())):
        if any(not name or "\0" in name for name in names):
            raise InputError("a name is empty, or holds a null character", key)
    if any(stock.casefold() == "all stocks" for stock in model.partition.stock):
        raise InputError("results use 'all stocks' for their total; rename that one", ("partition", "stock"))


def _check_steps(model: Description) -> None:
    for key, block in walk(model):
        untimed = (isinstance(block, Growth) and block.curve != "table") or (
            isinstance(block, Sampled) and (block.fishery or getattr(block, "migration", None))
        )
        if key and hasattr(block, "step") and not untimed:
            model.step_number(block.step, (*key, "step"))
        if isinstance(block, Spawning) and block.mortality_step is not None:
            model.step_number(block.mortality_step, (*key, "mortality_step"))


def _check_tags(model: Description) -> None:
    for name in model.tag:
        known(name, model.partition.tag, "partition tag", ("tag", name))
    for section in ("release", "recapture"):
        for name, block in getattr(model, section).items():
            for tag in each_name(block.tag):
                known(tag, model.partition.tag, "partition tag", (section, name, "tag"))


def _check_unique(model: Description) -> None:
    """Each is a component of the objective, which goes by its name alone."""
    taken: dict[str, str] = {}
    axes = [f"{name}_{axis}" for name in model.observations for axis in ("year", "class")]
    for section in (*OBSERVED_SECTIONS, "penalty"):
        for name in getattr(model, section):
            if name in (*RESERVED, *axes, *model.observed_catches) or name.startswith("prior_on_"):
                raise InputError("results use that name for something else; choose another", (section, name))
            if taken.setdefault(name, section) != section:
                raise InputError(f"has the same name as {taken[name]}.{name}; rename one", (section, name))
