"""Keeps the settings for advice in step with changes to the rest of a model. All act on plain forms."""

from typing import Any


def forget_fisheries(settings: dict[str, Any], dropped: set[str]) -> None:
    """A fishery that has gone has no future. A setting that named no other returns to its default."""
    places = [(scenario, kind) for scenario in _scenarios(settings) for kind in ("catch", "rate")]
    for block, name in [*places, (settings.get("harvest", {}), "split")]:
        table = block.get(name) if isinstance(block, dict) else None
        if isinstance(table, dict) and dropped & table.keys():
            block[name] = {key: value for key, value in table.items() if key not in dropped} or None


def _scenarios(settings: dict[str, Any]) -> list[Any]:
    projection = settings.get("projection", {})
    return [projection, *projection.get("scenario", {}).values()]
