"""Effective sample sizes from the CVs of proportions (Hillary et al. 2006, equation 1)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from yearclass.errors import InputError, suggest
from yearclass.model import Assessment
from yearclass.model.changes import with_changes


def effective_sample_sizes(table: pd.DataFrame, by: Iterable[str] = ("year",)) -> pd.Series:
    """Each year's N, from a table with a row for each class and the columns `year`, `value` and `cv`.

    A multinomial proportion p has cv² = (1 − p) / (N p). N is fitted by least squares on log cv, which makes
    it the geometric mean of the classes' own N. Classes with no fish or no CV are passed over.
    """
    groups = list(by)
    if missing := [name for name in (*groups, "value", "cv") if name not in table]:
        raise InputError(f"effective sample sizes need a column '{missing[0]}'")
    if (table[["value", "cv"]] < 0).any(axis=None):
        raise InputError("a value or cv is below 0")
    proportion = table["value"] / table.groupby(groups)["value"].transform("sum")
    usable = proportion.between(0, 1, inclusive="neither") & (table["cv"] > 0)
    own = ((1 - proportion) / (proportion * table["cv"] ** 2)).where(usable)
    sizes = np.exp(table.assign(sample_size=np.log(own)).groupby(groups)["sample_size"].mean())
    if sizes.isna().any():
        raise InputError(
            f"no class in {sizes.isna().idxmax()} has both a cv and a proportion between 0 and 1"
        )
    return sizes


def with_sample_sizes(model: Assessment, names: Iterable[str]) -> Assessment:
    """`model` with the named proportions, which have CVs, made multinomial."""
    changes: dict[str, object] = {}
    for name in names:
        if name not in model.composition:
            raise InputError(f"there is no composition '{name}'; {suggest(name, model.composition)}")
        composition, key = model.composition[name], f"composition.{name}"
        table = composition.data.frame()
        if composition.measure != "proportions" or not composition.sums_to_one or "cv" not in table:
            raise InputError("needs proportions that sum to one, with a column 'cv'", (key,))
        groups = ["year", "sex"] if composition.sums_to_one == "by-sex" else ["year"]
        data = table.join(effective_sample_sizes(table, groups), on=groups).drop(columns="cv")
        # These three are on the scale of the old likelihood, and mean something else to a multinomial.
        reset = dict.fromkeys((f"{key}.process_error", f"{key}.weight", f"{key}.robustness"))
        changes |= {f"{key}.data": data, f"{key}.likelihood": "multinomial", **reset}
    return with_changes(model, changes) if changes else model
