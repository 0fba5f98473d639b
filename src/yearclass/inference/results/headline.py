"""What leads every summary: a few quantities, and anything that the model could not do."""

import pandas as pd
import xarray as xr

from yearclass.model import Assessment

TOLERATED_SHORTFALL = 0.01  # of a catch or a tag release
SERIOUS_SHARE = 0.05  # of a posterior's draws, above which a shortfall may bias it


def headline(quantities: xr.Dataset) -> pd.DataFrame:
    """Return B0, the last year's SSB and their ratio, with a row for each point or draw.

    With several stocks these are of all together, and `B0[east]` and so on are of each.
    """
    B0 = quantities["B0"]
    current = quantities["SSB"].isel(year=-1)
    if "stock" not in quantities.dims:
        return _biomass_table(B0, current)
    tables = [_biomass_table(B0.sum("stock", skipna=False), current.sum("stock", skipna=False))]
    for stock in quantities["stock"].to_numpy():
        table = _biomass_table(B0.sel(stock=stock), current.sel(stock=stock))
        tables.append(table.add_suffix(f"[{stock}]"))
    return pd.concat(tables, axis=1)


def _biomass_table(B0: xr.DataArray, current: xr.DataArray) -> pd.DataFrame:
    columns = {"B0": B0, "B_current": current, "status": current / B0}
    return pd.DataFrame({name: values.to_numpy().ravel() for name, values in columns.items()})


def shortfalls(model: Assessment, quantities: xr.Dataset) -> list[str]:
    """Return a sentence for each catch or tag release that fell more than 1% short at any point or draw.

    There is one too for an initial state that is no population.
    """
    R0 = quantities["R0"].min("stock") if "stock" in quantities.dims else quantities["R0"]
    faults = {"CASAL's initial state diverges to a negative R0, which exact numerics avoid": R0 <= 0}
    for name in model.fishery:
        catch = quantities["catch"].sel(fishery=name)
        shortfall = quantities["catch_shortfall"].sel(fishery=name)
        is_short = shortfall > TOLERATED_SHORTFALL * catch
        faults[f"Fishery {name} could not take its catch"] = is_short.any("year")
    for name, release in model.release.items():
        is_short = quantities["tagged"].sel(release=name) < (1 - TOLERATED_SHORTFALL) * release.number
        faults[f"Release {name} asks for more fish than exist"] = is_short
    return [_describe(fault, occurs) for fault, occurs in faults.items() if occurs.any()]


def _describe(fault: str, occurs: xr.DataArray) -> str:
    if occurs.size == 1:
        return f"{fault}."
    sentence = f"{fault} at {int(occurs.sum())} of {occurs.size} points."
    if "draw" in occurs.dims and occurs.mean() > SERIOUS_SHARE:
        sentence += (
            f" So {float(occurs.mean()):.0%} of the posterior contradicts the stock's history, and biomass "
            "may be too low. Add a penalty on the shortfall, or raise its multiplier."
        )
    return sentence
