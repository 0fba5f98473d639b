"""Adds a sampling plan's data to a model: to the true stock's, which predicts them, or to an assessment."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yearclass.advice.closed_loop.sampling_plan import PlannedSeries, SamplingPlan
from yearclass.advice.closed_loop.tagging_plan import add_release, tied_copy
from yearclass.engines.protocol import Array
from yearclass.errors import Key, dotted
from yearclass.model import Assessment
from yearclass.model.ageing import AgeingError
from yearclass.model.base import build, inclusive
from yearclass.model.biology import Growth
from yearclass.model.changes import update_to_year
from yearclass.model.changes.new_rows import data_by_year, rows_of_years, years_of
from yearclass.model.changes.plain_settings import setting_at
from yearclass.model.covariates import baseline, covariates
from yearclass.model.description import OBSERVED_SECTIONS, Description
from yearclass.model.effects import Covariate
from yearclass.model.fishery import Fishery
from yearclass.model.ogive import Shift
from yearclass.model.tables import DataTable


class Sample(NamedTuple):
    """One year of a series in each simulation. Recaptures are proportions of the fish scanned."""

    values: Array  # by simulation and class
    errors: Array  # likewise: the cv, sd, sample size or number scanned
    is_taken: NDArray[np.bool_]  # not if there was no catch to sample


@dataclass
class SimulatedData:
    """All that has been reported to the assessment since its real data ended. Arrays go by simulation."""

    catches: dict[tuple[str, int], Array] = field(default_factory=dict)  # by fishery and year
    releases: dict[str, Array] = field(default_factory=dict)
    samples: dict[tuple[str, int], Sample] = field(default_factory=dict)  # by series and year
    covariates: dict[tuple[str, int], Array] = field(default_factory=dict)  # by variation, and year of effect

    def select(self, simulations: slice) -> "SimulatedData":
        """Return the data of some of the simulations."""
        samples = {}
        for key, sample in self.samples.items():
            samples[key] = Sample._make(array[simulations] for array in sample)
        return SimulatedData(
            {key: catch[simulations] for key, catch in self.catches.items()},
            {name: number[simulations] for name, number in self.releases.items()},
            samples,
            {key: value[simulations] for key, value in self.covariates.items()},
        )


def reported_catch_years(model: Assessment, name: str, until: int) -> range:
    """Return the years for which a fishery's catch is yet to be reported. A status quo's are among them."""
    fishery = model.fishery[name]
    last_known = model.years[1]
    if fishery.status_quo:
        last_known = max([*fishery.catches, *fishery.rates], default=last_known)
    return range(last_known + 1, until + 1)


def reported_catch_cv(fishery: Fishery) -> float:
    """Return the cv with which future catches are reported. It is that of the latest, and 0 if exact."""
    latest = max((year for year, catch in fishery.catches.items() if catch), default=0)
    return fishery.observed_cvs.get(latest, fishery.cv or 0)


def placeholder_data(model: Assessment, plan: SamplingPlan, until: int) -> SimulatedData:
    """Return one simulation's worth of data that have the right shape, and no meaning."""
    data = SimulatedData()
    for name, fishery in model.fishery.items():
        for year in reported_catch_years(model, name, until):
            catch = plan.usual_catch * plan.catch_shares.get(name, 0)
            if year <= model.years[1]:
                catch = max(fishery.catches.values(), default=0) or plan.usual_catch
            data.catches[name, year] = np.array([catch])
    data.releases = {name: np.ones(1) for name in plan.releases}
    for name, planned in plan.series.items():
        sample = planned.sample
        placeholder = Sample(sample.observed.reshape(1, -1), sample.error.reshape(1, -1), np.array([True]))
        data.samples |= {(name, year): placeholder for year in planned.years}
    return data


def assessment_model(model: Assessment, plan: SamplingPlan, data: SimulatedData, year: int) -> Assessment:
    """Move an assessment on to `year`, with the data of the first simulation of `data`."""
    if year == model.years[1]:
        return model
    rows: dict[str, Any] = {}
    for name, fishery in model.fishery.items():
        years = reported_catch_years(model, name, year)
        columns = {"year": list(years), "catch": [float(data.catches[name, each][0]) for each in years]}
        if "cv" in fishery.catch.columns:
            columns["cv"] = [reported_catch_cv(fishery)] * len(years)
        rows[f"fishery.{name}.catch"] = columns
    for key, block, table in data_by_year(model):
        is_observed = key[0] in OBSERVED_SECTIONS and key[2:] == ("data",)
        missing = [each for each in range(model.years[1] + 1, year + 1) if each not in years_of(table)]
        if missing and not is_observed and not isinstance(block, Fishery | Growth | Covariate):
            new_rows = _future_rows(model, key, block, table, missing)
            if new_rows:
                rows[dotted(key)] = new_rows
    rows |= _covariate_rows(model, data, year)
    settings = _plain_settings(update_to_year(model, year, rows))
    for name in covariates(model):  # which would otherwise move with each simulation's values
        settings["variation"][name]["covariate"]["baseline"] = baseline(model, name)
    _add_data(settings, plan, data, year)
    settings["notes"] = f"All data after {model.years[1]} are simulated. {model.notes}".strip()
    return build(type(model), settings)


def sampled_model(model: Assessment, plan: SamplingPlan, until: int) -> Assessment:
    """Return the model with the plan's observations and releases in the years after its last.

    Only a projection can run it. Its catchabilities are ordinary numbers, so that points can give them, and
    each fishery that reports fish rather than tonnes has an index that counts them.
    """
    settings = _plain_settings(model)
    _add_data(settings, plan, placeholder_data(model, plan, until), until)
    for key, block, table in data_by_year(model):
        if _is_key(key, block):
            years = range(model.years[1] + 1, until + 1)
            rows = _future_rows(model, key, block, table, [each for each in years if each not in table.years])
            _append_rows(setting_at(settings, key), rows)
    for name, q in model.catchability.items():
        if q.nuisance:
            settings["catchability"][name] = 1
    for name, fishery in model.fishery.items():
        if fishery.measure == "numbers":
            years = reported_catch_years(model, name, until)
            counts = {"year": list(years), "value": [1] * len(years), "cv": [1] * len(years)}
            index = {"data": counts, "fishery": name, "measure": "numbers"}
            settings.setdefault("index", {})[counted_catch_name(name)] = index
    # It is left unchecked, since the checks allow no data after the last year.
    return Assessment.model_construct(**build(Description, settings).settings())


def counted_catch_name(fishery: str) -> str:
    return f"{fishery} (fish caught)"


def _plain_settings(model: Assessment) -> dict[str, Any]:
    return {name: value for name, value in model.plain().items() if name not in ("runs", "mse")}


def _add_data(settings: dict[str, Any], plan: SamplingPlan, data: SimulatedData, until: int) -> None:
    """Add to a model's plain form the releases and samples of those blocks that it has."""
    for name, release in plan.releases.items():
        if release.year <= until and release.template in settings.get("release", ()):
            add_release(settings, name, release, float(data.releases[name][0]))
    for name, planned in plan.series.items():
        blocks = settings.get(planned.section, {})
        years = [year for year in planned.years if year <= until and data.samples[name, year].is_taken[0]]
        if planned.template not in blocks or not years:
            continue
        if planned.tag is not None:
            blocks[name] = tied_copy(blocks[planned.template], (planned.section, planned.template))
            blocks[name] |= {"tag": planned.tag, "data": {"columns": {each: [] for each in planned.columns}}}
        for year in years:
            _append_rows(blocks[name]["data"], _sample_rows(planned, data.samples[name, year], year))


def _sample_rows(planned: PlannedSeries, sample: Sample, year: int) -> dict[str, Any]:
    values = sample.values[0]
    errors = sample.errors[0]
    rows = {**planned.columns, "year": [year] * len(values), planned.error_column: _as_cells(errors)}
    if planned.section == "recapture":
        return rows | {"recaptured": _as_cells(values * errors)}
    return rows | {"value": _as_cells(values)}


def _as_cells(numbers: Array) -> list[float | None]:
    return [None if np.isnan(number) else float(number) for number in numbers]


def _append_rows(table: dict[str, Any], rows: dict[str, Any]) -> None:
    for name, column in table["columns"].items():
        column += rows[name]


def _covariate_rows(model: Assessment, data: SimulatedData, until: int) -> dict[str, Any]:
    """Return the values that the true stock met. A covariate that it lacks stays at its baseline."""
    rows = {}
    for name, covariate in covariates(model).items():
        values = {}
        for year in range(model.years[1] + 1, until + 1):
            if (name, year) in data.covariates:
                values[year - covariate.lag] = float(data.covariates[name, year][0])
            elif year - covariate.lag not in covariate.values:
                values[year - covariate.lag] = baseline(model, name)
        if values:
            rows[f"variation.{name}.covariate.data"] = {"year": [*values], "value": [*values.values()]}
    return rows


def _is_key(key: Key, block: Any) -> bool:
    return isinstance(block, AgeingError) or key[-1] == "age_length_key"


def _future_rows(model: Assessment, key: Key, block: Any, table: Any, years: list[int]) -> Any:
    """Return a table's rows for future years. Biology is as a projection has it, and a key is the latest."""
    last = model.years[1]
    if isinstance(block, Shift):  # a covariate at its mean shifts nothing
        return dict.fromkeys(years, float(np.mean(list(table.values())))) if last in table else {}
    known = [year for year in table.years if year <= last]
    span = model.projection.average_years
    sources = known[-1:] or table.years[:1]
    if span and not _is_key(key, block):
        sources = [year for year in known if year in inclusive(span)] or sources
    mean = _mean_rows(table, sources)
    rows = {name: column * len(years) for name, column in mean.items()}
    return rows | {"year": [year for year in years for _ in mean["year"]]}


def _mean_rows(table: DataTable, years: list[int]) -> dict[str, list[Any]]:
    by_year = [rows_of_years(table, {0: year}) for year in years]
    mean = {}
    for name in table.columns:
        columns = [rows[name] for rows in by_year]
        is_label = all(column == columns[0] for column in columns)
        mean[name] = columns[0] if is_label else np.mean(columns, axis=0).tolist()
    return mean
