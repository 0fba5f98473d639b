"""The cost of a fit that sets out from a related one, as a share of the cost of a cold fit."""

from pathlib import Path
from typing import Any

import pandas as pd

import yearclass as yc
from benchmarks.common import timed
from yearclass.engines import embedded
from yearclass.model.changes import until_year
from yearclass.program.reuse import forget_translations

B0 = "recruitment.B0"


def table(folders: dict[str, Path]) -> pd.DataFrame:
    """Make each refit both ways. Every warm one sets out from the fit of the model as it stands."""
    rows = {}
    for name, folder in folders.items():
        base = yc.load(folder).fit(progress=False)
        for label, (model, options) in _refits(base).items():
            cold, cold_seconds = _fit_after(base, model, **options)
            warm, warm_seconds = _fit_after(base, model, near=base, **options)
            rows[name, label] = {
                "cold gradients": cold.gradients,
                "gradient ratio": warm.gradients / cold.gradients,
                "cold CPU s": cold_seconds,
                "CPU ratio": warm_seconds / cold_seconds,
                "objective, warm less cold": warm.objective - cold.objective,
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def _refits(base: yc.Mode) -> dict[str, tuple[yc.Model, dict[str, Any]]]:
    model = base.model
    refits = {f"peel {years}": (until_year(model, model.years[1] - years), {}) for years in (1, 3, 5)}
    if B0 in base.free:
        for factor in (0.9, 1.1, 1.3):
            refits[f"B0 x {factor}"] = (model, {"hold": {B0: factor * base.parameters[B0]}})
    halved = {f"composition.{name}.weight": each.weight / 2 for name, each in model.composition.items()}
    refits["weights halved"] = (model.with_changes(halved), {})
    return refits


def _fit_after(base: yc.Mode, model: yc.Model, **options: Any) -> tuple[yc.Mode, float]:
    """Time a fit with only the base model loaded, as it is in a diagnostic."""
    vars(embedded._THREAD).clear()
    forget_translations()
    base.model.fit(base.evaluation.points, progress=False)
    return timed(lambda: model.fit(progress=False, **options))
