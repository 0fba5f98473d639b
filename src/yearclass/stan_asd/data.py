"""Turns a model into the data and start values of stan/stan_asd.stan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from yearclass.engines import choose_engine, stan_source
from yearclass.engines.blocks import block_span, without_comments
from yearclass.engines.protocol import Array
from yearclass.errors import Key, dotted
from yearclass.inference.source import standard_source
from yearclass.model import Assessment
from yearclass.model.base import each_name
from yearclass.model.biology import TONNES, WeightTable
from yearclass.model.observations import Composition
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.parameter_table import element_name
from yearclass.model.penalties import AveragePenalty, CatchPenalty
from yearclass.model.tables.by_age import age_rows
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.keys import ClassRange, Keys
from yearclass.program.ogives import Ogives
from yearclass.program.priors import prior_settings
from yearclass.program.series import Series
from yearclass.stan_asd.features import STRENGTH, robustnesses

OGIVE_NUMBERS = 5  # a height, and up to four arguments
# Each vector of estimates, with the name of its size.
SIZES = {
    "steepness": "n_steepness",
    "YCS": "n_YCS",
    "M": "n_M",
    "selectivity": "n_selectivity_parameters",
    "q": "n_q",
    "process_error": "n_process_errors",
}

Number = str | float  # a parameter of the model, by name, or a constant


class CompositionPart(NamedTuple):
    """The classes of a series that sum to one together: all of them, or those of one sex."""

    series: Series
    classes: slice


@dataclass(frozen=True)
class PlainData:
    """The plain program's data dictionary, with what is needed to label its output."""

    data: dict[str, Any]
    estimates: dict[str, list[str]]  # for each of Stan's parameters, the dotted name of each element
    fisheries: list[str]  # in Stan's order
    indices: list[Series]
    compositions: list[CompositionPart]

    def inits(self, values: Mapping[str, float]) -> dict[str, Any]:
        """Arrange the values of parameters, given by dotted name, as Stan takes them."""
        inits: dict[str, Any] = {}
        for variable, names in self.estimates.items():
            inits[variable] = [float(values[name]) for name in names]
        return inits | {"B0": inits["B0"][0]}


def plain_data(model: Assessment, held: Mapping[str, float] | None = None) -> PlainData:
    """Build the data of a model that has no `unsupported_features`. `held` parameters become fixed."""
    estimates = _Estimates(model, held or {})
    fisheries = sorted(model.fishery, key=lambda name: model.step_number(model.fishery[name].step))
    indices = [Series(name, index) for name, index in model.index.items()]
    compositions = []
    for name, composition in model.composition.items():
        series = Series(name, composition)
        compositions += [CompositionPart(series, classes) for classes in series.samples]

    # An observation that names no selectivity sees every fish, through one more that is 1 at all ages.
    selectivities: list[str | None] = list(model.selectivity)
    observations = [*model.index.values(), *model.composition.values()]
    if any(each.selectivity is None and not each.fishery for each in observations):
        selectivities.append(None)

    data = _partition_and_cycle(model)
    data |= _fixed_tables(model, compositions)
    data |= _recruitment(model, estimates)
    data |= _ogives(model, selectivities, estimates)
    data |= _fisheries(model, fisheries, selectivities)
    data |= _indices(model, indices, selectivities, estimates)
    data |= _compositions(model, compositions, selectivities)
    data |= estimates.bounds_and_priors()
    names = {"B0": ["recruitment.B0"]} | {
        f"{group}_estimated": each for group, each in estimates.names.items()
    }
    return PlainData(
        {name: np.asarray(each).tolist() for name, each in data.items()},
        names,
        fisheries,
        indices,
        compositions,
    )


class _Estimates:
    """Collects the estimated parameters of each of the plain program's vectors."""

    def __init__(self, model: Assessment, held: Mapping[str, float]) -> None:
        self._table = model.parameters
        self._held = held
        self.names: dict[str, list[str]] = {group: [] for group in SIZES}

    def place(self, group: str, numbers: Sequence[Number], shape: Sequence[int] = (-1,)) -> dict[str, Any]:
        """Return the arrays `GROUP_fixed` and `GROUP_index`, from which Stan puts these numbers together."""
        fixed = np.zeros(len(numbers))
        index = np.zeros(len(numbers), dtype=int)
        estimated = self.names[group]
        for i, number in enumerate(numbers):
            if not isinstance(number, str):
                fixed[i] = number
                continue
            row = self._table[self._table[number].same_as or number]
            fixed[i] = self._held.get(row.name, row.value)
            if row.estimated and row.name not in self._held:
                if row.name not in estimated:
                    estimated.append(row.name)
                index[i] = estimated.index(row.name) + 1
        return {f"{group}_fixed": fixed.reshape(shape), f"{group}_index": index.reshape(shape)}

    def bounds_and_priors(self) -> dict[str, Any]:
        data: dict[str, Any] = {size: len(self.names[group]) for group, size in SIZES.items()}
        for group, names in {"B0": ["recruitment.B0"], **self.names}.items():
            rows = [self._table[name] for name in names]
            priors: list[Any] = [row.prior for row in rows]
            data[f"{group}_bounds"] = [[row.lower, row.upper] for row in rows]
            data[f"{group}_prior_type"] = [code(prior.type, "prior") for prior in priors]
            data[f"{group}_prior"] = np.column_stack(list(prior_settings(priors).values()))
        return data | {"B0_bounds": data["B0_bounds"][0]}


def _partition_and_cycle(model: Assessment) -> dict[str, Any]:
    partition = model.partition
    _, recruitment = model.of_stock("recruitment", "")
    _, spawning = model.of_stock("spawning", "")
    return {
        "n_years": len(model.year_range),
        "n_ages": len(partition.age_range),
        "n_sexes": len(partition.categories),
        "n_cells": len(partition.age_range) * len(partition.categories),
        "year": list(model.year_range),
        "age": list(partition.age_range),
        "plus_group": int(partition.plus_group),
        "n_steps": len(model.step),
        "ageing_step": model.ageing_step + 1,
        "recruitment_step": model.step_number(recruitment.step) + 1,
        "spawning_step": model.step_number(spawning.step) + 1,
        "tau": [step.natural_mortality for step in model.step.values()],
        "spawning_lambda": spawning.proportion_mortality,
    }


def _fixed_tables(model: Assessment, compositions: Sequence[CompositionPart]) -> dict[str, Any]:
    """Have the general program's own statements work out weight, maturity and ageing error."""
    context = Context(model, [], {}, None)
    ogives = Ogives(context)
    keys = Keys(context, ogives)
    categories = context.categories
    ages = list(context.ages)
    steps = range(len(model.step))
    growths = [[ogives.growths.at(category, step, None) for category in categories] for step in steps]
    maturity = ogives.maturity(categories, 0, None)
    keys.to_total()  # so that there is at least one
    keys_by_sex = [_keys_by_sex(part, keys, ages) for part in compositions]

    data = {"n_ages": len(ages), "age": ages, "n_samples": 0, "casal_omitted_constant": []}
    data |= context.approximations.data() | context.transformations.data()
    data |= keys.data() | ogives.data()
    data |= context.values.data()
    generated = choose_engine("embedded").evaluate(_tables_source(), data, np.zeros((1, 0)))
    tables = {name: values[0] for name, values in generated.items()}

    weight = tables["weight"].T[np.array(growths) - 1]  # by step, category and age
    for i, (_, setting) in enumerate(model.assign(model.weight, ("weight",)).values()):
        if isinstance(setting, WeightTable):
            sex = categories[i].sex if "sex" in setting.data.columns else ""
            weight[:, i] = TONNES[setting.unit] * np.array(age_rows(setting.data)[None, sex])
    mature = tables["ogive"].T[[maturity[category] - 1 for category in categories]]
    n_cells = len(categories) * len(ages)
    ageing_error = np.zeros((len(compositions), n_cells, len(categories), len(ages)))
    for matrix, by_sex in zip(ageing_error, keys_by_sex, strict=True):
        first = 0
        for sex, key in by_sex.items():
            n = keys.n_rows(key) - 1  # the last row is their total
            for i, category in enumerate(categories):
                if sex in ("", category.sex):
                    matrix[first : first + n, i] = tables["key"][key - 1, :n]
            first += n
    return {
        "weight": weight.reshape(len(steps), n_cells),
        "maturity": model.parameters["spawning.proportion"].value * mature.ravel(),
        "ageing_error": ageing_error.reshape(-1, n_cells, n_cells),
    }


def _keys_by_sex(part: CompositionPart, keys: Keys, ages: list[int]) -> dict[str, int]:
    composition = part.series.observation
    assert isinstance(composition, Composition)
    classes = part.series.classes[part.classes]
    found = {}
    for sex in dict.fromkeys(sex for sex, _ in classes):
        positions = [ages.index(int(age)) + 1 for own_sex, age in classes if own_sex == sex]
        kept = ClassRange(positions[0], positions[-1], composition.minus_group, composition.plus_group)
        found[sex] = keys.to_ages(kept, part.series.name, part.series.years[0])
    return found


def _tables_source() -> str:
    general = without_comments(standard_source())
    functions = general[block_span(general, "functions") or slice(0)]
    return f"functions {{{functions}}}\n{stan_source('report/tables.stan')}"


def _recruitment(model: Assessment, estimates: _Estimates) -> dict[str, Any]:
    _, recruitment = model.of_stock("recruitment", "")
    classes = recruitment.year_classes
    lag = model.recruitment_lag("")
    years = range(model.years[0] - lag, model.years[1] - lag + 1)
    names = {year: element_name(STRENGTH, year) for year in years}
    given = [year for year in years if names[year] in model.parameters]
    standardised = classes.averaged if classes and classes.standardise else []

    penalised = []
    multiplier = 0.0
    for penalty in model.penalty.values():
        if isinstance(penalty, AveragePenalty):
            first_year, last_year = penalty.over or (years[0], years[-1])
            penalised = [year for year in given if first_year <= year <= last_year]
            multiplier = penalty.multiplier

    # With a steepness of 1, recruitment does not depend on the stock.
    steepness = estimates.place("steepness", ["recruitment.steepness" if recruitment.steepness else 1.0])
    male = model.parameters["recruitment.proportion_male"].value
    shares = {"": 1.0, "male": male, "female": 1 - male}
    return {
        "sex_ratio": [shares[category.sex] for category in model.partition.categories],
        "recruitment_lag": lag,
        "n_standardised": len(standardised),
        "standardised": [years.index(year) + 1 for year in standardised],
        "n_penalised": len(penalised),
        "penalised": [years.index(year) + 1 for year in penalised],
        "YCS_penalty_multiplier": multiplier,
        "steepness_fixed": steepness["steepness_fixed"][0],
        **estimates.place("YCS", [names[year] if year in given else 1.0 for year in years]),
    }


def _ogives(model: Assessment, selectivities: Sequence[str | None], estimates: _Estimates) -> dict[str, Any]:
    n_sexes = len(model.partition.categories)
    shapes = []
    numbers: list[Number] = []
    for name in selectivities:
        if name is None:
            shapes.append([code("constant", "shape")] * n_sexes)
            numbers += _padded([1.0]) * n_sexes
        else:
            own_shapes, own_numbers = _ogive_by_sex(model, model.selectivity[name], ("selectivity", name))
            shapes.append(own_shapes)
            numbers += own_numbers
    M_shapes, M_numbers = _ogive_by_sex(model, model.natural_mortality.rate, ("natural_mortality", "rate"))
    return {
        "n_selectivities": len(selectivities),
        "selectivity_shape": shapes,
        "M_shape": M_shapes,
        "casal_cut_off": int(model.numerics == "casal"),
        **estimates.place("selectivity", numbers, (-1, n_sexes, OGIVE_NUMBERS)),
        **estimates.place("M", M_numbers, (n_sexes, OGIVE_NUMBERS)),
    }


def _ogive_by_sex(model: Assessment, setting: Any, key: Key) -> tuple[list[int], list[Number]]:
    """Return each sex's shape, and the numbers of one sex after another."""
    shapes = []
    numbers: list[Number] = []
    for own_key, curve in model.assign(setting, key).values():
        if isinstance(curve, Ogive):
            shapes.append(code(curve.shape, "shape"))
            fields = ("height", *SHAPES[curve.shape].arguments)
            numbers += _padded([dotted((*own_key, field)) for field in fields])
        else:
            shapes.append(code("constant", "shape"))
            numbers += _padded([dotted(own_key)])
    return shapes, numbers


def _padded(numbers: Sequence[Number]) -> list[Number]:
    return [*numbers, *[0.0] * (OGIVE_NUMBERS - len(numbers))]


def _fisheries(model: Assessment, names: list[str], selectivities: list[str | None]) -> dict[str, Any]:
    fisheries = [model.fishery[name] for name in names]
    steps = [model.step_number(fishery.step) for fishery in fisheries]
    first, last = _ranges([steps.count(step) for step in range(len(model.step))])
    multipliers = np.zeros(len(names))
    on_log_scale = np.ones(len(names), dtype=int)
    for penalty in model.penalty.values():
        if isinstance(penalty, CatchPenalty):
            positions = [names.index(name) for name in each_name(penalty.fishery)]
            multipliers[positions] += penalty.multiplier
            on_log_scale[positions] = penalty.log_scale
    catches = [fishery.catches for fishery in fisheries]
    return {
        "n_fisheries": len(names),
        "first_fishery": first,
        "last_fishery": last,
        "fishery_selectivity": [selectivities.index(fishery.selectivity) + 1 for fishery in fisheries],
        "reported_catch": [[by_year.get(year, 0) for year in model.year_range] for by_year in catches],
        "U_max": [fishery.max_exploitation for fishery in fisheries],
        "catch_penalty_multiplier": multipliers,
        "catch_penalty_on_log_scale": on_log_scale,
    }


def _indices(
    model: Assessment, series: list[Series], selectivities: list[str | None], estimates: _Estimates
) -> dict[str, Any]:
    indices = list(model.index.values())
    first, last = _ranges([len(each.years) for each in series])
    q: list[Number] = [f"catchability.{each.catchability}" if each.catchability else 1.0 for each in indices]
    process_errors: list[Number] = []
    for name, index in model.index.items():
        process_errors.append(f"index.{name}.process_error" if index.process_error else 0.0)
    years, lambdas = _timing(model, series)
    return {
        "n_indices": len(indices),
        "index_step": [model.step_number(index.step) + 1 for index in indices],
        "index_selectivity": [selectivities.index(index.selectivity) + 1 for index in indices],
        "index_weight": [index.weight for index in indices],
        "index_is_mean": [int(index.likelihood == "lognormal") for index in indices],
        "n_index_values": len(years),
        "first_value": first,
        "last_value": last,
        "index_year": years,
        "index_lambda": lambdas,
        "index_observed": _joined([each.observed for each in series]),
        "index_cv": _joined([each.error for each in series]),
        **estimates.place("q", q),
        **estimates.place("process_error", process_errors),
    }


def _compositions(
    model: Assessment, parts: list[CompositionPart], selectivities: list[str | None]
) -> dict[str, Any]:
    compositions = [model.composition[part.series.name] for part in parts]
    samplers: list[Any] = [model.fishery[each.fishery[0]] if each.fishery else each for each in compositions]
    n_classes = [part.classes.stop - part.classes.start for part in parts]
    n_samples = [len(part.series.years) for part in parts]
    first, last = _ranges(np.repeat(n_classes, np.array(n_samples, dtype=int)))
    years, lambdas = _timing(model, [part.series for part in parts])
    sizes = []
    for part, composition in zip(parts, compositions, strict=True):
        sizes.append(composition.weight * part.series.error[:, part.classes.start])
    proportions = _joined([part.series.observed[:, part.classes] for part in parts])
    return {
        "n_compositions": len(parts),
        "composition_step": [model.step_number(each.step) + 1 for each in samplers],
        "composition_selectivity": [selectivities.index(each.selectivity) + 1 for each in samplers],
        "composition_is_catch": [int(bool(each.fishery)) for each in compositions],
        "robustness": max(robustnesses(model), default=0),
        "n_classes": n_classes,
        "n_samples": len(years),
        "sample_composition": np.repeat(np.arange(len(parts)) + 1, np.array(n_samples, dtype=int)),
        "sample_year": years,
        "sample_lambda": lambdas,
        "sample_size": _joined(sizes),
        "n_fish": np.maximum(np.round(_joined(sizes)), 1).astype(int),
        "n_proportions": len(proportions),
        "first_class": first,
        "last_class": last,
        "proportion_observed": proportions,
    }


def _timing(model: Assessment, series: Sequence[Series]) -> tuple[list[int], list[float]]:
    """Return each observation's year, counted from 1, and how far through its step's mortality it falls."""
    years = []
    lambdas = []
    for each in series:
        years += [year - model.years[0] + 1 for year in each.years]
        lambdas += [each.observation.proportion_mortality_in(year) for year in each.years]
    return years, lambdas


def _ranges(sizes: Any) -> tuple[Any, Any]:
    """Return the first and last positions, counted from 1, of stretches of these sizes laid end to end."""
    last = np.cumsum(sizes, dtype=int)
    return last - np.asarray(sizes, dtype=int) + 1, last


def _joined(arrays: Sequence[Array]) -> Array:
    return np.concatenate([np.zeros(0), *(each.ravel() for each in arrays)])
