"""Runs the model at given parameter values, with no estimation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.display import CallableList, Card, Result, plural
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError
from yearclass.inference.results.headline import headline, shortfalls
from yearclass.inference.source import source_of
from yearclass.model import Assessment
from yearclass.model.checks.size import check_room
from yearclass.model.edited import EditedAssessment, needs_general_program
from yearclass.program import output
from yearclass.program.translate import Program, Report, reporting_program

Points: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Any] | None

POINTS_SHOWN = 5


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    """A model at one or more points. Every table and array has a row, or a `point`, for each."""

    program: Program
    points: pd.DataFrame
    generated: output.Generated

    @property
    def model(self) -> Assessment:
        """The model that was evaluated."""
        return self.program.model

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The values given, and each nuisance catchability as solved."""
        reported = output.reported_values(self.program, self.generated)
        requested = self.program.report.values if self.program.report else ()
        restored = set(self.model.parameters.restored).difference(requested)
        return with_columns(
            self.points, {name: value for name, value in reported.items() if name not in restored}
        )

    @cached_property
    def restored(self) -> pd.DataFrame:
        """The numbers that are estimated through a transformation, such as B0 through its log."""
        reported = output.reported_values(self.program, self.generated)
        names = self.model.parameters.restored
        return pd.DataFrame({name: reported[name] for name in names}, index=self.points.index)

    @cached_property
    def components(self) -> pd.DataFrame:
        """Each likelihood, prior and penalty as a negative log, with CASAL's constants. Lower is better."""
        return output.components(self.program, self.generated)

    @property
    def objective(self) -> pd.Series:
        """The sum of the components at each point. Lower is better."""
        return self.components.sum(axis=1, skipna=False).rename("objective")

    @cached_property
    def quantities(self) -> xr.Dataset:
        """B0, R0, status, SSB, recruitment, YCS, catches, exploitation, selectivity and numbers at age."""
        return output.quantities(self.program, self.generated)

    @cached_property
    def expected(self) -> xr.Dataset:
        """The fit to each observed series; for recaptures, the proportion of scanned fish with the tag."""
        return output.by_series(self.program, self.generated, "expected")

    @cached_property
    def spread(self) -> xr.Dataset:
        """Each cell's log-scale sigma, cv, sd or sample size, after weighting and process error."""
        return output.by_series(self.program, self.generated, "spread")

    @cached_property
    def shape(self) -> xr.Dataset:
        """Each cell's degrees of freedom, theta or correlation, if its likelihood has one; otherwise 0."""
        return output.by_series(self.program, self.generated, "shape")

    def fit_to(self, series: str) -> tuple[output.Array, output.Array, output.Array]:
        """Return a series' `expected`, `spread` and `shape`, which are all that simulating it needs."""
        return self.expected[series].data, self.spread[series].data, self.shape[series].data

    @cached_property
    def log_likelihood(self) -> xr.Dataset:
        """The log-likelihood of each year of each series."""
        cells = output.by_series(self.program, self.generated, "log_likelihood")
        years = {
            series.name: cells[series.name].sum(series.dims[1:], skipna=False)
            for series in self.program.series
        }
        return xr.Dataset(years)

    @property
    def cautions(self) -> CallableList:
        """The catches that could not be taken and the fish that could not be tagged, at any point."""
        return CallableList(shortfalls(self.model, self.quantities))

    def records(self) -> list[dict[str, Any]]:
        """Return each point as plain data, in the shape that `yearclass evaluate --json` prints."""
        return [self._record(point) for point in range(len(self.points))]

    def _record(self, point: int) -> dict[str, Any]:
        quantities = self.quantities.isel(point=point)
        fits = {}
        for series in self.program.series:
            expected = self.expected[series.name].to_numpy()[point]
            fits[series.name] = dict(zip(map(str, series.years), expected.tolist(), strict=True))
        return {
            "objective": float(self.objective.iloc[point]),
            "components": self.components.iloc[point].to_dict(),
            **{name: _to_nested_dict(quantities[name]) for name in ("B0", "R0", "status", "SSB")},
            "parameters": self.parameters.iloc[point].to_dict(),
            "restored": self.restored.iloc[point].to_dict(),
            "fits": fits,
        }

    @property
    def _title(self) -> str:
        title = f"Evaluation at {plural(len(self.points), 'point')}"
        if len(self.points) > POINTS_SHOWN:
            title += f", the first {POINTS_SHOWN} shown"
        return title

    def _card(self) -> Card:
        table = pd.concat([headline(self.quantities), self.objective, self.components], axis=1)
        table = table.head(POINTS_SHOWN).T.rename(columns=lambda point: f"point {point}")
        tables = {"Biomass (t), and the objective with its components": table}
        return Card(self._title, "\n".join(self.cautions), tables)

    def __repr__(self) -> str:
        return f"{self._title}\n{super().__repr__()}"


def evaluate(
    model: Assessment, points: Points = None, engine: str | Engine = "auto", report: Report | None = None
) -> Evaluation:
    """Run the model at each row of `points`, whose columns name parameters; by default, at its start values.

    Parameters that are not named keep their value in the model. Points may lie on or outside the bounds.
    """
    table = as_points(model, points)
    return evaluate_program(reporting_program(model, list(table.columns), report=report), table, engine)


def evaluate_program(program: Program, points: pd.DataFrame, engine: str | Engine = "auto") -> Evaluation:
    """Run a model that has already been translated at each row of `points`."""
    at_age = bool(program.report and program.report.at_age)
    check_room(program.model, len(points), "draws or simulations", len(program.years), at_age)
    values = points[program.free].to_numpy(dtype=float)
    generated = choose_engine(engine).evaluate(source_of(program.model), program.data, values)
    return Evaluation(program, points, generated)


def as_points(model: Assessment, points: Points) -> pd.DataFrame:
    """Tabulate points, with a column for every estimated parameter and for any other that was named."""
    table = model.parameters
    frame = points if isinstance(points, pd.DataFrame) else _one_point(model, points)
    if "program" in frame.attrs and not isinstance(model, EditedAssessment):
        raise needs_general_program(frame.attrs["program"])
    columns: dict[str, Any] = {name: np.full(len(frame), table[name].value) for name in table.estimated}
    for given in frame.columns:
        names = table.resolve(str(given))
        if len(names) > 1:
            raise InputError(
                f"'{given}' is {len(names)} numbers; give a column for each, such as '{names[0]}'"
            )
        leader = table.follows(names[0])
        if leader:
            raise InputError(f"'{given}' is tied to '{leader}'; set that instead")
        values = pd.to_numeric(frame[given], errors="coerce").to_numpy(dtype=float)
        if not np.isfinite(values).all():
            raise InputError(f"'{given}' is not a finite number at point {np.isfinite(values).argmin() + 1}")
        if not table[names[0]].nuisance:  # a nuisance q is solved afresh, so results can be passed back in
            columns[names[0]] = values
    if not len(frame):
        raise InputError("there are no points to evaluate")
    return pd.DataFrame(columns, index=pd.RangeIndex(len(frame), name="point"))


def with_columns(points: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Do what `DataFrame.assign` does, but all at once. It is slow with hundreds of columns, and warns so."""
    if not columns:
        return points.copy()
    new = pd.DataFrame(columns, index=points.index)
    joined = pd.concat([points.drop(columns=new.columns, errors="ignore"), new], axis=1)
    result = joined[list(dict.fromkeys([*points, *new]))].copy()
    result.attrs = points.attrs
    return result


def _one_point(model: Assessment, point: Any) -> pd.DataFrame:
    if not (point is None or hasattr(point, "items")):
        forms = "a dict such as {'recruitment.B0': 30000}, a DataFrame of parameters, or a file of them"
        raise InputError(f"a start or a point is {forms}, not a {type(point).__name__}")
    if point is None:
        point = {}
    elements: dict[str, Any] = {}
    for given, value in point.items():
        names = model.parameters.resolve(str(given))
        if np.size(value) not in (1, len(names)):
            raise InputError(f"'{given}' has {len(names)} numbers, not {np.size(value)}")
        elements |= zip(names, np.broadcast_to(value, len(names)), strict=True)
    return pd.DataFrame([elements])


def _to_nested_dict(array: xr.DataArray) -> Any:
    """Key the values by stock and then by year, as far as the array has those dimensions."""
    for dim in ("stock", "year"):
        if dim not in array.dims:
            continue
        labels = array[dim].to_numpy()
        if array.ndim == 1:
            return dict(zip(map(str, labels), array.to_numpy().tolist(), strict=True))
        return {str(label): _to_nested_dict(array.sel({dim: label})) for label in labels}
    return float(array)
