"""Checks that every name resolves, is unique and is used."""

from yearclass.errors import InputError, Key
from yearclass.model.base import Block, each_name
from yearclass.model.biology import Growth, Spawning
from yearclass.model.checks.shared import known
from yearclass.model.custom import HOOKS, CustomCall, Customisable
from yearclass.model.description import LABELLED_SECTIONS, OBSERVED_SECTIONS, Description
from yearclass.model.observations import LIKELIHOOD_PARAMETERS, Composition, Index, Sampled
from yearclass.model.references import references, unused, walk

RESERVED = ("chain", "draw", "point", "replicate", "objective", ".")  # results set these beside the series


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


def check_custom_functions(model: Description) -> None:
    """Check that the model's own Stan defines each function that a block calls, and its arguments exist."""
    for key, block in walk(model):
        if isinstance(block, Customisable):
            _check_custom_function(model, block, key)
        if isinstance(block, CustomCall):
            _check_custom_call(model, block, key)
        if isinstance(block, Index | Composition) and block.custom_likelihood:
            _check_custom_likelihood(model, block, (*key, "custom_likelihood"))


def _check_labels(model: Description) -> None:
    labels: dict[Key, tuple[str, ...]] = {}
    for section in LABELLED_SECTIONS:
        labels[section,] = tuple(getattr(model, section))
    for dimension, levels in model.partition.levels.items():
        labels["partition", dimension] = tuple(levels)
    for key, names in labels.items():
        if any(not name or "\0" in name for name in names):
            raise InputError("a name is empty, or holds a null character", key)
    if any(stock.casefold() == "all stocks" for stock in model.partition.stock):
        raise InputError("results use 'all stocks' for their total; rename that one", ("partition", "stock"))


def _check_steps(model: Description) -> None:
    for key, block in walk(model):
        if key and hasattr(block, "step") and _has_own_step(block):
            model.step_number(block.step, (*key, "step"))
        if isinstance(block, Spawning) and block.mortality_step is not None:
            model.step_number(block.mortality_step, (*key, "mortality_step"))


def _has_own_step(block: Block) -> bool:
    """A growth curve has no step, and a sample from a fishery or a migration takes the step of that."""
    if isinstance(block, Growth):
        return block.curve == "table"
    if isinstance(block, Sampled):
        return not block.fishery and not getattr(block, "migration", None)
    return True


def _check_tags(model: Description) -> None:
    for name in model.tag:
        known(name, model.partition.tag, "partition tag", ("tag", name))
    for section in ("release", "recapture"):
        for name, block in getattr(model, section).items():
            for tag in each_name(block.tag):
                known(tag, model.partition.tag, "partition tag", (section, name, "tag"))


def _check_unique(model: Description) -> None:
    """Each series and penalty is a component of the objective, which goes by its name alone."""
    sections: dict[str, str] = {}
    axes = [f"{name}_{axis}" for name in model.observations for axis in ("year", "class")]
    for section in (*OBSERVED_SECTIONS, "penalty"):
        for name in getattr(model, section):
            if name in (*RESERVED, *axes, *model.observed_catches) or name.startswith("prior_on_"):
                raise InputError("results use that name for something else; choose another", (section, name))
            if name in sections:
                raise InputError(f"has the same name as {sections[name]}.{name}; rename one", (section, name))
            sections[name] = section


def _check_custom_function(model: Description, block: Customisable, key: Key) -> None:
    if block.hook is None:
        misplaced = {"arguments", "variant"} & set(block.plain())
        if misplaced:
            raise InputError("applies only to a custom function", (*key, min(misplaced)))
        return
    if model.stan is None:
        raise InputError('is custom, so the model must name its Stan file: stan = "FILE.stan"', key)
    if block.hook not in model.stan.hooks:
        raise InputError(f"is custom, so {model.stan.name} must define {HOOKS[block.hook]}", key)
    for name in block.arguments:
        rows = model.parameters.resolve(name, (*key, "arguments"))
        if block.hook != "custom_penalty" and model.parameters[rows[0]].nuisance:
            raise InputError(f"{name} is a nuisance q, which is not known until later", (*key, "arguments"))


def _check_custom_call(model: Description, block: CustomCall, key: Key) -> None:
    model.partition.select(block.categories, (*key, "categories"))
    for name in block.series:
        known(name, block.columns, "column of its data called", (*key, "series"))
    if len(block.columns) > 1 and not block.series:
        cause = f"is required, to give the order of the columns {', '.join(block.columns)}"
        raise InputError(cause, (*key, "series"))
    if block.data is not None:
        needed = range(model.years[0], max(model.years[1], block.data.years[-1]) + 1)
        missing = sorted(set(needed) - set(block.data.years))
        if missing:
            raise InputError(f"has no row for {missing[0]}", (*key, "data"))


def _check_custom_likelihood(model: Description, series: Index | Composition, key: Key) -> None:
    if series.likelihood in LIKELIHOOD_PARAMETERS:
        cause = f"cannot take the place of the {series.likelihood}, which has parameters of its own"
        raise InputError(f"{cause}; name a plain likelihood, such as the default", key)
    if series.catchability and model.catchability[series.catchability].nuisance:
        raise InputError(
            "has no formula for a nuisance q; estimate that catchability as an ordinary one", key
        )
