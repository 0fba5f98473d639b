"""Keeps the settings for advice in step with changes to the rest of a model. All act on plain forms."""

from typing import Any

from yearclass.model.advice import FutureRecruitment


def move_back(settings: dict[str, Any], cut: int) -> None:
    """The years that a projection learns from end `cut` years earlier, as the model now does."""
    for scenario in _scenarios(settings):
        recruitment = scenario.get("recruitment", {})
        by_stock = not recruitment.keys() & FutureRecruitment.model_fields.keys()
        spans = [(scenario, "length_years"), (scenario, "average_years"), (scenario, "adjustment_years")]
        for each in recruitment.values() if by_stock else [recruitment]:
            spans.append((each, "years"))
            if "redraw_from" in each:
                each["redraw_from"] -= cut
        for block, name in spans:
            if name in block:
                first, last = block[name]
                block[name] = [min(first, last - cut), last - cut]
    for rule in settings.get("yields", {}).values():
        if "limit_year" in rule:
            rule["limit_year"] = min(rule["limit_year"], settings["years"][1])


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
