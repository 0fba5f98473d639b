"""What leads every summary: a few quantities, and anything that the model could not do."""

import pandas as pd
import xarray as xr

from yearclass.model import Assessment

MUCH = 0.05  # of a posterior


def headline(quantities: xr.Dataset) -> pd.DataFrame:
    """B0, the last year's SSB and their ratio, with a row per point or draw.

    With several stocks these are of all together, and `B0[east]` and so on are of each.
    """
    unfished, last = quantities["B0"], quantities["SSB"].isel(year=-1)
    parts = {"": (unfished, last)}
    if "stock" in quantities.dims:
        parts = {"": (unfished.sum("stock", skipna=False), last.sum("stock", skipna=False))}
        parts |= {
            f"[{name}]": (unfished.sel(stock=name), last.sel(stock=name))
            for name in quantities.stock.to_numpy()
        }
    columns = {}
    for suffix, (B0, current) in parts.items():
        for name, values in {"B0": B0, "B_current": current, "status": current / B0}.items():
            columns[name + suffix] = values.to_numpy().ravel()
    return pd.DataFrame(columns)


def shortfalls(model: Assessment, quantities: xr.Dataset) -> list[str]:
    """A sentence for each catch or tag release that fell more than 1% short at any point or draw,
    and for an initial state that is no population.
    """
    least = quantities["R0"].min("stock") if "stock" in quantities.dims else quantities["R0"]
    short = {"CASAL's initial state diverges to a negative R0, which exact numerics avoid": least <= 0}
    for name in model.fishery:
        one = quantities[["catch", "catch_shortfall"]].sel(fishery=name)
        short[f"Fishery {name} could not take its catch"] = (one.catch_shortfall > 0.01 * one.catch).any(
            "year"
        )
    for name, release in model.release.items():
        short[f"Release {name} asks for more fish than exist"] = (
            quantities.tagged.sel(release=name) < 0.99 * release.number
        )
    return [_sentence(what, where) for what, where in short.items() if where.any()]


def _sentence(what: str, where: xr.DataArray) -> str:
    if where.size == 1:
        return f"{what}."
    sentence = f"{what} at {int(where.sum())} of {where.size} points."
    if "draw" in where.dims and where.mean() > MUCH:
        sentence += (
            f" So {float(where.mean()):.0%} of the posterior contradicts the stock's history, and biomass "
            "may be too low. Add a penalty on the shortfall, or raise its multiplier."
        )
    return sentence
