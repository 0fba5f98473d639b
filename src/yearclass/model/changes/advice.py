"""Keeps the settings for advice in step with changes to the rest of a model. All act on plain forms."""

from typing import Any


def forget_fisheries(settings: dict[str, Any], dropped: set[str]) -> None:
    """Take dropped fisheries out of the future. A setting that named no other returns to its default."""
    projection = settings.get("projection", {})
    for scenario in [projection, *projection.get("scenario", {}).values()]:
        _forget(scenario, "catch", dropped)
        _forget(scenario, "rate", dropped)
        if isinstance(scenario, dict) and scenario.get("rate") is None:
            scenario.pop("rate_scale", None)
    _forget(settings.get("harvest", {}), "split", dropped)


def _forget(block: Any, name: str, dropped: set[str]) -> None:
    by_fishery = block.get(name) if isinstance(block, dict) else None
    if isinstance(by_fishery, dict) and dropped & by_fishery.keys():
        kept = {fishery: amount for fishery, amount in by_fishery.items() if fishery not in dropped}
        block[name] = kept or None
