"""A posterior with one number for each year of each series, for ArviZ's predictive checks."""

import xarray as xr

from yearclass.diagnostics.yearly import Yearly, fitted
from yearclass.inference.evaluate import evaluate
from yearclass.inference.posterior import Posterior

DATA_GROUPS = ("observed_data", "fitted", "posterior_predictive")


def by_year(posterior: Posterior) -> xr.DataTree:
    """`posterior.datatree`, with each year of each series as one number.

    That is the index, the mean age or length, or the number of tags recaptured. ArviZ's `loo_pit` and
    predictive plots then show errors that a year's classes share, which they miss class by class.
    """
    one_draw = evaluate(posterior.sampled_model, posterior.parameters.iloc[:1], "embedded")
    tree = posterior.datatree.copy()
    for group in filter(tree.children.__contains__, DATA_GROUPS):
        data, reduced = tree[group].to_dataset(), {}
        for name, distribution in fitted(one_draw).items():
            yearly, cells = Yearly(distribution), data[name]
            values = yearly.of(cells.to_numpy())
            coords = [cells[dim] for dim in cells.dims[: values.ndim]]
            reduced[name] = xr.DataArray(values, coords, attrs={"long_name": yearly.statistic})
        tree[group] = xr.DataTree(xr.Dataset(reduced))
    return tree
