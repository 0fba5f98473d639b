"""Which models a batch runs."""

from collections.abc import Sequence

from yearclass.errors import InputError, suggest
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint, model_for_run, named_runs, with_changes


def planned(model: Assessment, wanted: Sequence[str] | None) -> dict[str, Assessment | InputError]:
    """The model of each run wanted, or why it cannot be built.

    By default these are the named runs, led by the model itself unless one of them leaves it unchanged.
    """
    names = list(named_runs(model))
    wanted = [wanted] if isinstance(wanted, str) else wanted
    if wanted is not None and not wanted:
        raise InputError("name at least one run", ("runs",))
    if wanted is not None and set(wanted) <= set(names):
        return {name: _built(model, name) for name in wanted}
    runs = {name: _built(model, name) for name in names}
    if fingerprint(model) not in {
        fingerprint(each) for each in runs.values() if isinstance(each, Assessment)
    }:
        name = "base"
        while name in runs:
            name += "-unchanged"
        runs = {name: with_changes(model, {"runs": {}}), **runs}
    for name in wanted or ():
        if name not in runs:
            raise InputError(f"there is no run '{name}'; {suggest(name, runs)}", ("runs",))
    return {name: runs[name] for name in wanted or runs}


def _built(model: Assessment, name: str) -> Assessment | InputError:
    try:
        return model_for_run(model, name)
    except InputError as error:
        return error
