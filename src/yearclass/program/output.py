"""Labels Stan's generated quantities. Every array starts with the dimension `point`."""

from collections.abc import Mapping
from itertools import accumulate, count
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from yearclass.program.series import Series
from yearclass.program.translate import Program

Array = NDArray[np.float64]
Generated = Mapping[str, Array]


def quantities(program: Program, out: Generated) -> xr.Dataset:
    """Label biomass, recruitment and catches. There is a dimension `stock` only if the model has stocks."""
    model = program.model
    years = list(program.years)
    stocks = model.partition.stocks
    by_year = ("point", "year", "stock")
    ssb = out["out_ssb"]
    unfished = out["out_B0"]
    strengths = [
        xr.DataArray(
            out["out_ycs"][..., i],
            {"year_class": np.array(years) - model.recruitment_lag(stock)},
            ("point", "year_class"),
        )
        for i, stock in enumerate(stocks)
    ]
    variables: dict[str, Any] = {
        "B0": (("point", "stock"), unfished),
        "R0": (("point", "stock"), out["out_R0"]),
        "status": (("point", "stock"), ssb[:, -1] / unfished),
        "SSB": (by_year, ssb),
        "recruitment": (by_year, out["out_recruits"]),
        "YCS": xr.concat(strengths, "stock", join="outer").transpose(..., "stock"),
    }
    dataset = xr.Dataset(variables, {"year": years, "stock": list(stocks)})
    dataset = dataset if model.partition.stock else dataset.squeeze("stock", drop=True)
    if model.quantity:
        dataset["custom_quantity"] = _custom_quantities(program, out)
    return dataset.merge(fishing(program, out)).merge(_at_age(program, out)).merge(_tracked(program, out))


def components(program: Program, out: Generated) -> pd.DataFrame:
    """Return the objective's likelihoods, priors and penalties, a column each, as negative logs."""
    of_samples = _sample_likelihoods(program, out)
    position = count()
    columns = {}
    for series in program.series:
        if series.name in of_samples:
            columns[series.name] = of_samples[series.name].sum(axis=1)
        else:
            columns[series.name] = out["out_likelihood"][:, next(position)]
    positions = {row.name: i for i, row in enumerate(program.priors)}
    for name, label in program.model.parameters.prior_labels.items():
        columns[label] = columns.get(label, 0) + out["out_prior"][:, positions[name]]
    columns |= {name: out["out_penalty"][:, i] for i, name in enumerate(program.model.penalty)}
    return pd.DataFrame(columns, index=pd.RangeIndex(len(out["out_B0"]), name="point"))


def prior_terms(program: Program, out: Generated) -> pd.DataFrame:
    """Return the log prior of each parameter that has one, up to a constant."""
    return pd.DataFrame({row.name: -out["out_prior"][:, i] for i, row in enumerate(program.priors)})


def reported_values(program: Program, out: Generated) -> dict[str, Array]:
    return {name: out["out_value"][:, i] for i, name in enumerate(program.reported_values)}


def by_series(program: Program, out: Generated, quantity: str) -> xr.Dataset:
    """Return "expected", "spread", "shape" or "log_likelihood", for each cell of each observed series.

    A missing cell is NaN, but for its log-likelihood, which is 0.
    """
    variables = {}
    end = 0
    for series in program.series:
        if series.name in program.age_lengths:
            cells = _age_length_cells(program, out, series, quantity)
        else:
            start = end
            end += series.present.sum()
            missing = 0.0 if quantity == "log_likelihood" else np.nan
            cells = _in_cells(out[f"out_{quantity}"][:, start:end], series, missing)
        variables[series.name] = xr.DataArray(cells, series.coords, ("point", *series.dims))
    return xr.Dataset(variables)


def _in_cells(values: Array, series: Series, missing: float) -> Array:
    """Give the series' shape to `values`, which have a column for each cell that is present."""
    if series.present.all():  # for speed
        return values.reshape(len(values), *series.shape)
    cells = np.full((len(values), *series.shape), missing)
    cells[:, series.present] = values
    return cells


def _age_length_cells(program: Program, out: Generated, series: Series, quantity: str) -> Array:
    shape = (len(out["out_B0"]), *series.shape)
    if quantity == "shape":
        return np.full(shape, np.nan)
    if quantity == "log_likelihood":  # a whole sample's, in its first cell
        cells = np.zeros(shape)
        cells[..., 0] = -_sample_likelihoods(program, out)[series.name]
        return cells
    mean, sd = program.age_lengths[series.name].moments(sample_cells(program, out)[series.name])
    return sd if quantity == "spread" else mean


def sample_cells(program: Program, out: Generated) -> dict[str, Array]:
    """Return the tables of each series of aged and measured fish."""
    sizes = {name: len(x.series.years) * prod(x.shape) for name, x in program.age_lengths.items()}
    return _split(out, "out_sample_cells", sizes)


def _sample_likelihoods(program: Program, out: Generated) -> dict[str, Array]:
    return _split(
        out, "out_sample_likelihood", {name: len(x.series.years) for name, x in program.age_lengths.items()}
    )


def _split(out: Generated, quantity: str, sizes: Mapping[str, int]) -> dict[str, Array]:
    ends = accumulate(sizes.values())
    return {name: out[quantity][:, end - sizes[name] : end] for name, end in zip(sizes, ends, strict=True)}


def fishing(program: Program, out: Generated) -> xr.Dataset:
    """Label the catches and tag releases, which are part of `quantities`."""
    fisheries = list(program.model.fishery)
    releases = program.releases
    variables = {}
    coords: dict[str, Any] = {"year": list(program.years)}
    if fisheries:
        removals = np.array(
            [[program.removals[name, year] - 1 for name in fisheries] for year in program.years]
        )
        shortfall = np.maximum(out["out_wanted"] - out["out_taken"], 0)
        by_removal = {
            "catch": out["out_taken"],
            "catch_shortfall": shortfall,
            "exploitation": out["out_pressure"],
            "vulnerable_biomass": out["out_vulnerable"],
        }
        variables = {
            name: (["point", "year", "fishery"], values[:, removals]) for name, values in by_removal.items()
        }
        coords["fishery"] = fisheries
    if program.data["reference_step"]:
        variables["reference_biomass"] = ["point", "year"], out["out_reference_biomass"]
    if releases:
        tagged = [out["out_tagged"][:, np.array(records) - 1].sum(axis=1) for records in releases.values()]
        variables["tagged"] = ["point", "release"], np.transpose(tagged)
        coords["release"] = list(releases)
    return xr.Dataset(variables, coords)


def _custom_quantities(program: Program, out: Generated) -> xr.DataArray:
    """Label what a model's own Stan reports. A year before its categories hold any fish has NaN."""
    coords = {"year": list(program.years), "quantity": list(program.model.quantity)}
    shape = (len(out["out_B0"]), len(program.years), len(program.model.quantity))
    values = xr.DataArray(np.full(shape, np.nan), coords, ("point", *coords))
    for (name, year), call in program.custom_quantities.items():
        values.loc[:, year, name] = out["out_own_quantity"][:, call - 1]
    return values


def tracked(program: Program, out: Generated, name: str) -> Array:
    """Return a column for each label of `program.tracked[name]`."""
    earlier = list(program.tracked.values())[: list(program.tracked).index(name)]
    first = len(program.reported_values) + sum(map(len, earlier))
    return out["out_value"][:, first : first + len(program.tracked[name])]


def _tracked(program: Program, out: Generated) -> xr.Dataset:
    """Label each year's value of the parameters that vary, and the vulnerabilities."""
    variables = {}
    names = list(program.model.varying_numbers)
    if names:
        coords = {"year": list(program.years), "variation": names}
        paths = tracked(program, out, "varying_parameter").reshape(-1, len(program.years), len(names))
        variables["varying_parameter"] = xr.DataArray(paths, coords, ("point", *coords))
    members = list(program.tracked["vulnerability"])
    if members:
        shares = tracked(program, out, "vulnerability")
        variables["vulnerability"] = xr.DataArray(shares, {"member": members}, ("point", "member"))
    return xr.Dataset(variables)


def variations(program: Program, out: Generated) -> xr.Dataset:
    """Label the deviations by year and age, and each covariate's effect. The report must have `history`.

    A deviation is the whole change on its own scale, with any bias correction. It is 0 where none acts.
    """
    model = program.model
    years = list(program.years)
    ages = list(model.partition.age_range)
    variables = {}
    results = dict(
        zip(program.tracked["deviating_age"], tracked(program, out, "deviating_age").T, strict=True)
    )
    names = list(dict.fromkeys(name for name, _, _ in results))
    if names:
        deviations = np.zeros((len(out["out_B0"]), len(names), len(years), len(ages)))
        for position, name in enumerate(names):
            variation = model.variation[name]
            for age in variation.ages:
                by_year = np.column_stack([results[name, age, year] for year in years])
                level = results[name, age, None][:, None]
                if variation.scale == "log":
                    change = np.log(np.divide(by_year, level, out=np.ones_like(by_year), where=level != 0))
                else:
                    change = by_year - level
                deviations[:, position, :, ages.index(age)] = change
        coords: dict[str, Any] = {"variation": names, "year": years, "age": ages}
        variables["deviation_at_age"] = xr.DataArray(deviations, coords, ("point", *coords))
    covariates = list(dict.fromkeys(name for _, name in program.tracked["covariate_effect"]))
    if covariates:
        coords = {"year": years, "covariate": covariates}
        effects = tracked(program, out, "covariate_effect").reshape(-1, len(years), len(covariates))
        variables["covariate_effect"] = xr.DataArray(effects, coords, ("point", *coords))
    return xr.Dataset(variables)


def _at_age(program: Program, out: Generated) -> xr.Dataset:
    if not (program.report and program.report.at_age):
        return xr.Dataset()
    model = program.model
    coords: dict[str, Any] = {
        "year": list(program.years),
        "ogive": list(model.selectivity),
        "category": [str(category) for category in model.partition.categories],
        "age": list(model.partition.age_range),
    }

    in_model_order = [program.categories.index(each) for each in model.partition.categories]

    def unflatten(name: str, *dims: str) -> tuple[Any, Array]:
        shape = [len(coords[dim]) for dim in dims]
        return ("point", *dims), out[name].transpose(0, 2, 1).reshape(-1, *shape)[..., in_model_order, :]

    variables = {
        "numbers_at_age": unflatten("out_numbers", "year", "category", "age"),
        "length_at_age": unflatten("out_length", "category", "age"),
        "weight_at_age": unflatten("out_weight", "category", "age"),
    }
    if model.selectivity:
        variables["selectivity"] = unflatten("out_ogive", "ogive", "category", "age")
    if model.growth is None:
        del variables["length_at_age"]
    return xr.Dataset(variables, {dim: labels for dim, labels in coords.items() if labels})
