"""Labels the output of an edited program, so that its results read like any other."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.engines.blocks import declared_sizes
from yearclass.engines.named import NamedProgram
from yearclass.engines.protocol import Array
from yearclass.inference.evaluate import Evaluation
from yearclass.inference.mode import DELTA_METHOD_STEP, Mode
from yearclass.model.edited import EditedAssessment
from yearclass.program.series import Series
from yearclass.program.translate import Program, reporting_program
from yearclass.stan_asd.data import PlainData, plain_data
from yearclass.stan_asd.edited import coordinates_by_size, parameter_names
from yearclass.stan_asd.identity import check_identity, plain_source

REPLICATES = 1000
OTHER_TERMS = "priors_and_penalties"  # all of the objective but the likelihoods of the model's own series


@dataclass(frozen=True)
class BoundProgram:
    """An edited program with its data. Parameters that are `held` are data to it."""

    model: EditedAssessment
    held: dict[str, float]
    plain: PlainData
    named: NamedProgram
    names: list[str]  # of the columns of its parameters
    constant: float  # which makes the objective of an unedited copy that of the general program

    @classmethod
    def of(cls, model: EditedAssessment, held: Mapping[str, float]) -> Self:
        plain = plain_data(model.original, held)
        named = NamedProgram(model.program.text, plain.data | json.loads(model.program.data))
        names = parameter_names(model, named, plain)
        return cls(model, dict(held), plain, named, names, check_identity(model.original, plain, held))

    def evaluate(self, unconstrained: Array, seed: int = 0) -> "EditedEvaluation":
        """Run the program at each row of unconstrained coordinates."""
        points = pd.DataFrame(self.named.constrain(unconstrained), columns=self.names).assign(**self.held)
        generated = self.named.evaluate(unconstrained, seed)
        return EditedEvaluation(self._labels, points.rename_axis("point"), generated, self, unconstrained)

    @cached_property
    def _labels(self) -> Program:
        """An evaluation takes the model and the layout of its series from this. It is never run."""
        return replace(reporting_program(self.model.original, []), model=self.model)


@dataclass(frozen=True, repr=False)
class EditedEvaluation(Evaluation):
    """An edited program at one or more points. `generated` holds its variables by their names in Stan."""

    bound: BoundProgram
    unconstrained: Array

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The parameters at each point."""
        return self.points

    @cached_property
    def restored(self) -> pd.DataFrame:
        """The plain program has no transformations, so this has no columns."""
        return self.points[[]]

    @cached_property
    def components(self) -> pd.DataFrame:
        """Each series' negative log-likelihood, and then the rest of the program's objective."""
        density = self.bound.named.density_without_jacobian()
        objective = self.bound.constant - np.array([density(point)[0] for point in self.unconstrained])
        terms = self._by_year(self._variable("index_log_lik"), self._variable("sample_log_lik"))
        columns = {name: -each.data.sum(axis=1) for name, each in terms.items()}
        likelihoods = pd.DataFrame(columns, self.points.index)
        return likelihoods.assign(**{OTHER_TERMS: objective - likelihoods.sum(axis=1, skipna=False)})

    @cached_property
    def quantities(self) -> xr.Dataset:
        """The usual quantities, and each transformed parameter or generated quantity that was added."""
        model = self.model
        plain = self.bound.plain
        out = self.generated
        years = np.array(model.year_range)
        coords = {
            "year": years,
            "year_class": years - model.recruitment_lag(""),
            "fishery": plain.fisheries,
            "ogive": list(model.selectivity),
            "category": [str(category) for category in model.partition.categories],
            "age": list(model.partition.age_range),
        }
        cells = (len(coords["category"]), len(coords["age"]))
        selectivity = out["selectivity"].transpose(0, 2, 1)[:, : len(model.selectivity)]
        by_fishery = ("point", "fishery", "year")
        variables: dict[str, Any] = {
            "B0": ("point", out["B0"]),
            "R0": ("point", out["R0"]),
            "status": ("point", out["SSB"][:, -1] / out["B0"]),
            "SSB": (("point", "year"), out["SSB"]),
            "recruitment": (("point", "year"), out["recruitment"]),
            "YCS": (("point", "year_class"), out["YCS"]),
            "catch": (by_fishery, out["landed_catch"]),
            "catch_shortfall": (
                by_fishery,
                np.maximum(plain.data["reported_catch"] - out["landed_catch"], 0),
            ),
            "exploitation": (by_fishery, out["exploitation"]),
            "vulnerable_biomass": (by_fishery, out["V"]),
            "numbers_at_age": (
                ("point", "year", "category", "age"),
                out["numbers_at_age"].reshape(-1, len(years), *cells),
            ),
            "selectivity": (
                ("point", "ogive", "category", "age"),
                selectivity.reshape(-1, len(model.selectivity), *cells),
            ),
        }
        usual = xr.Dataset(variables, coords).transpose("point", "year", ...)
        return usual.assign(self._added_quantities()).sel(fishery=list(model.fishery))

    @cached_property
    def expected(self) -> xr.Dataset:
        """The fit to each observed series."""
        return self._by_cell(self._variable("index_expected"), self._variable("proportion_expected"))

    @cached_property
    def predicted(self) -> xr.Dataset:
        """The program's own posterior predictive draw of each series, at each point."""
        return self._by_cell(self._variable("index_predicted"), self._variable("proportion_predicted"))

    @cached_property
    def spread(self) -> xr.Dataset:
        """Each index value's sigma, and each proportion's sample size."""
        data = self.bound.plain.data
        n_classes = np.array(data["last_class"], dtype=int) - np.array(data["first_class"], dtype=int) + 1
        sizes = np.tile(np.repeat(data["sample_size"], n_classes), (len(self.points), 1))
        return self._by_cell(self._variable("index_sigma"), sizes)

    @cached_property
    def shape(self) -> xr.Dataset:
        """The plain program's likelihoods have no further parameter, so this is 0."""
        return xr.zeros_like(self.expected)

    @cached_property
    def log_likelihood(self) -> xr.Dataset:
        """The log-likelihood of each year of each series."""
        n_index_values = self.bound.plain.data["n_index_values"]
        terms = self._variable("log_lik")
        return self._by_year(terms[:, :n_index_values], terms[:, n_index_values:])

    def _variable(self, name: str) -> Array:
        """Stan leaves out a vector that has no elements."""
        return self.generated.get(name, np.zeros((len(self.points), 0)))

    def _by_cell(self, of_indices: Array, of_proportions: Array) -> xr.Dataset:
        cells = self._split_indices(of_indices)
        first = 0
        for series, classes in self.bound.plain.compositions:
            values = cells.setdefault(series.name, np.empty((len(self.points), *series.shape)))
            part = values[:, :, classes]
            last = first + part[0].size
            part[:] = of_proportions[:, first:last].reshape(part.shape)
            first = last
        arrays = {each.name: _labelled(each, cells[each.name]) for each in self.program.series}
        return xr.Dataset(arrays)

    def _by_year(self, of_indices: Array, of_samples: Array) -> xr.Dataset:
        """A composition whose sexes are sampled apart has a sample of each to add up."""
        terms = self._split_indices(of_indices)
        first = 0
        for series, _ in self.bound.plain.compositions:
            last = first + len(series.years)
            terms[series.name] = terms.get(series.name, 0) + of_samples[:, first:last]
            first = last
        return xr.Dataset({each.name: _labelled(each, terms[each.name]) for each in self.program.series})

    def _split_indices(self, values: Array) -> dict[str, Array]:
        plain = self.bound.plain
        ranges = zip(plain.indices, plain.data["first_value"], plain.data["last_value"], strict=True)
        return {series.name: values[:, first - 1 : last] for series, first, last in ranges}

    def _added_quantities(self) -> dict[str, xr.DataArray]:
        """A size such as `n_years` gives a dimension its name and labels."""
        known = coordinates_by_size(self.model, self.bound.plain)
        blocks = ("transformed parameters", "generated quantities")
        standard = {
            name for block in ("parameters", *blocks) for name in declared_sizes(plain_source(), block)
        }
        added = {}
        for block in blocks:
            for name, sizes in self.bound.named.declared(block).items():
                if name in standard or name not in self.generated:
                    continue
                values = self.generated[name]
                coords: dict[str, Any] = {}
                for axis, length in enumerate(values.shape[1:]):
                    unknown = (f"{name}_dim_{axis + 1}", list(range(1, length + 1)))
                    dim, labels = known.get(sizes[axis], unknown) if axis < len(sizes) else unknown
                    coords[unknown[0] if dim in coords else dim] = labels
                added[name] = xr.DataArray(values, coords, ("point", *coords))
        return added


def _labelled(series: Series, values: Array) -> xr.DataArray:
    dims = series.dims[: values.ndim - 1]
    return xr.DataArray(values, {dim: series.coords[dim] for dim in dims}, ("point", *dims))


@dataclass(frozen=True, repr=False)
class EditedMode(Mode):
    """The MAP of an edited program. What needs the general program, such as `history`, is refused."""

    evaluation: EditedEvaluation

    @property
    def marginal_nll(self) -> None:
        """An edited program does not say which of its terms are likelihoods, so this is None."""
        return None

    @property
    def verdict(self) -> str:
        """Whether the fit converged, and anything that qualifies it."""
        return f"{super().verdict}\nThis is a fit of {self.evaluation.bound.model.program.name}."

    def by_year(self) -> pd.DataFrame:
        """Tabulate SSB and recruitment, each followed by its standard error."""
        columns = {}
        for name in ("SSB", "recruitment"):
            columns[name] = self.quantities[name].to_pandas()
            columns[f"{name}_se"] = self.standard_errors[name].to_pandas()
        return pd.DataFrame(columns)

    @cached_property
    def replicates(self) -> xr.Dataset:
        """Data sets around the fit, which the program's own generated quantities draw."""
        return self.evaluation.bound.evaluate(np.tile(self.optimum.point, (REPLICATES, 1))).predicted

    @cached_property
    def _perturbed(self) -> Evaluation:
        """Evaluate at the mode, and a small step along each column of a square root of the covariance."""
        eigenvalues, eigenvectors = np.linalg.eigh(self.optimum.covariance)
        steps = DELTA_METHOD_STEP * (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))).T
        return self.evaluation.bound.evaluate(self.optimum.point + np.vstack([np.zeros(len(steps)), steps]))
