"""Builds the data of stan/data/observations.stan: the series, their likelihoods and their catchabilities."""

from collections.abc import Iterable, Sequence
from itertools import compress, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yearclass.model import Assessment
from yearclass.model.age_length import AgeLength
from yearclass.model.observations import LIKELIHOOD_PARAMETERS, Composition, Index, Recapture
from yearclass.program.approximations import approximations_of
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.expectations import Expectations, Term
from yearclass.program.predictions import ALWAYS_ZERO, Predictions
from yearclass.program.records import Records, StanList, extend
from yearclass.program.series import Series
from yearclass.program.simulated_data import error_name, observed_name

DEFAULT_ROBUSTNESS = dict.fromkeys(
    ("multinomial", "binomial", "dirichlet-multinomial", "logistic-normal"), 1e-11
)


class SeriesRecord(NamedTuple):
    first: int
    last: int
    first_numerator: int
    last_numerator: int
    first_denominator: int
    last_denominator: int
    n_denominators: int
    has_q: bool
    likelihood: int
    robustness: float
    process_error_index: int
    has_process_error: bool = False
    process_error_is_free: bool = False
    error_is_simulated: bool = False
    weight: float = 1
    likelihood_multiplier: float = 1
    added_constant: float = 0
    nuisance_q: int = 0
    nuisance_q_weight: float = 0
    curvature_index: int = 0
    scaled_to_maximum: bool = False
    custom_variant: int = 0
    has_parameters: bool = False
    parameter_index: StanList = ()
    counted_classes: StanList = ()
    gap_index: StanList = ()
    sample_ends: StanList = ()


class NuisanceRecord(NamedTuple):
    index: int  # type: ignore[assignment]  # it hides tuple.index, which nothing needs
    likelihood: int
    prior: int
    prior_mean: float
    prior_cv: float
    lower: float
    upper: float


class SimulatedRecord(NamedTuple):
    position: int
    observed_index: int
    error_index: int


class Observations:
    """Making one adds the predictions that the series need, so it comes before the processes."""

    def __init__(
        self, context: Context, expectations: Expectations, series: Sequence[Series], is_reported: bool
    ) -> None:
        self._context = context
        self._is_reported = is_reported
        self._series = [each for each in series if not isinstance(each.observation, AgeLength)]
        self._terms = [[expectations.of_year(each, year) for year in each.years] for each in self._series]
        self._nuisance_qs = Records(NuisanceRecord, "nuisance_q")
        self._simulated = Records(SimulatedRecord, "simulated", "simulated")

    def data(self, predictions: Predictions) -> dict[str, Any]:
        values = self._context.values
        records = Records(SeriesRecord, "series", "series")
        series_terms: list[int] = []
        q_indices: list[int] = []
        own_denominators: list[int] = []
        columns: dict[str, list[float]] = {
            name: []
            for name in ("observed", "observed_error", "observed_is_first_class", "observed_n_classes")
        }
        for series, years in zip(self._series, self._terms, strict=True):
            own_columns = _columns(series)
            kept = self._kept_cells(series, own_columns)
            numerators = _select(kept, (terms for numerator, _ in years for terms in numerator))
            denominators = _select(kept, (terms for _, denominator in years for terms in denominator))
            distinct = {
                terms: number for number, terms in enumerate(dict.fromkeys(map(tuple, denominators)), 1)
            }
            own_denominators += [distinct[tuple(terms)] for terms in denominators] or [0] * len(numerators)
            own_qs = _select(kept, self._q_indices(series))
            robustness = series.observation.robustness
            record = SeriesRecord(
                *extend(q_indices, own_qs or [values.one] * len(numerators)),
                *extend(series_terms, _positions(predictions, numerators)),
                *extend(series_terms, _positions(predictions, list(distinct))),
                n_denominators=len(distinct),
                has_q=bool(own_qs),
                likelihood=code(series.likelihood, "likelihood"),
                robustness=DEFAULT_ROBUSTNESS.get(series.likelihood, 0) if robustness is None else robustness,
                process_error_index=values.zero,
            )
            error_indices = self._add_simulated(series, record.first)
            record = record._replace(error_is_simulated=values.any_free(error_indices))
            records.append(record._replace(**self._settings(series)))
            for name, cells in own_columns.items():
                columns[name] += map(float, _select(kept, cells.flat))
        return {
            **columns,
            "n_observed": len(q_indices),
            "observed_q_index": q_indices,
            "observed_denominator": own_denominators,
            "n_series_terms": len(series_terms),
            "series_term": series_terms,
            **records.data(),
            **self._nuisance_qs.data(),
            **self._simulated.data(),
        }

    def _kept_cells(self, series: Series, columns: dict[str, Any]) -> NDArray[np.bool_]:
        """Mark the cells that Stan is given, which are never missing ones.

        For speed, a density also leaves out a multinomial's zeros, whose terms are 0. It keeps the first
        class of each sample, which has the sample's own term.
        """
        observation = series.observation
        if (
            self._is_reported
            or not isinstance(observation, Composition)
            or series.likelihood != "multinomial"
        ):
            return series.present
        cells = product(series.years, range(len(series.classes)))
        is_simulated = any(self._context.values.is_free(observed_name(series.name, *cell)) for cell in cells)
        if is_simulated or observation.custom_likelihood or observation.catchability:
            return series.present
        has_term = (columns["observed"] != 0) | (columns["observed_is_first_class"] == 1)
        return series.present & has_term

    def _add_simulated(self, series: Series, first: int) -> list[int]:
        """Record the observations that have been freed by name, and return the indices of their errors."""
        values = self._context.values
        cells = _select(series.present, product(series.years, range(len(series.classes))))
        errors = _select(series.present, series.error.flat)
        error_indices = []
        for position, (cell, error) in enumerate(zip(cells, errors, strict=True), first):
            name = observed_name(series.name, *cell)
            if values.is_free(name):
                error_indices.append(values.datum(error_name(series.name, *cell), error))
                self._simulated.append(SimulatedRecord(position, values.named(name, 1), error_indices[-1]))
        return error_indices

    def _q_indices(self, series: Series) -> list[int]:
        """Return the index of each observation's q or chance of detection, or none for a nuisance q."""
        context = self._context
        observation = series.observation
        assert not isinstance(observation, AgeLength)
        if isinstance(observation, Recapture):
            return [context.values.index(("recapture", series.name, "detection"))] * series.observed.size
        name = f"catchability.{observation.catchability}"
        if not observation.catchability or context.model.parameters[name].nuisance:
            return []
        q = context.values.index(name)
        return [context.effects.in_year(q, year) for year in series.years for _ in series.classes]

    def _settings(self, series: Series) -> dict[str, Any]:
        """Return the fields of a series' record that differ from their defaults."""
        values = self._context.values
        observation = series.observation
        assert not isinstance(observation, AgeLength)
        if isinstance(observation, Recapture):
            return {"likelihood_multiplier": 1 / observation.dispersion}
        key = ("index" if isinstance(observation, Index) else "composition", series.name)
        settings: dict[str, Any] = {
            "weight": observation.weight,
            "likelihood_multiplier": observation.likelihood_multiplier,
            "added_constant": _added_constant(series),
        }
        if series.likelihood in LIKELIHOOD_PARAMETERS:
            names = LIKELIHOOD_PARAMETERS[series.likelihood]
            settings["has_parameters"] = True
            settings["parameter_index"] = tuple(values.index((*key, name)) for name in names)
            settings |= self._counted_classes(series)
        if observation.custom_likelihood:
            settings["custom_variant"] = observation.custom_likelihood.variant
            settings["parameter_index"] = tuple(values.resolve(observation.custom_likelihood.arguments))
            settings["sample_ends"] = _sample_ends(series)
        if observation.process_error:
            process_error = values.index((*key, "process_error"))
            settings["has_process_error"] = True
            settings["process_error_index"] = process_error
            settings["process_error_is_free"] = values.any_free([process_error])
        if isinstance(observation, Index) and observation.curvature:
            settings["curvature_index"] = values.index((*key, "curvature"))
            settings["scaled_to_maximum"] = observation.scale_to_maximum
        if observation.catchability:
            settings |= self._nuisance_settings(series, f"catchability.{observation.catchability}")
        return settings

    def _nuisance_settings(self, series: Series, name: str) -> dict[str, Any]:
        context = self._context
        q = context.model.parameters[name]
        if not q.nuisance:
            return {}
        assert q.prior is not None
        record = NuisanceRecord(
            index=context.values.index(name),
            likelihood=code(series.likelihood, "likelihood"),
            prior=code(q.prior.type, "prior"),
            prior_mean=q.prior.mean or 1,  # type: ignore[arg-type]
            prior_cv=q.prior.cv or 1,  # type: ignore[arg-type]
            lower=q.lower,
            upper=q.upper,
        )
        weight = series.likelihood_multiplier
        if weight > 0 and context.approximations.nuisance_q_ignores_multiplier:
            weight = 1
        if name in _nuisance_qs_with_no_fitted_series(context.model):
            weight = 1
        return {"nuisance_q": self._nuisance_qs.add(record), "nuisance_q_weight": weight}

    def _counted_classes(self, series: Series) -> dict[str, StanList]:
        """List the classes that count, each one's gap from the last of its sex and year, and the ends."""
        counted = series.counted.reshape(len(series.years), -1)
        years, classes = np.nonzero(counted)
        sexes = np.array([sex for sex, _ in series.classes])[classes]
        follows = (np.diff(years) == 0) & (sexes[1:] == sexes[:-1])
        gaps = np.where(follows, np.diff(classes), 0)
        sizes = [year[sample].sum() for year in counted for sample in series.samples]
        return {
            "counted_classes": tuple((np.flatnonzero(counted) + 1).tolist()),
            "gap_index": self._context.values.constants([0, *gaps]),
            "sample_ends": tuple(np.cumsum([size for size in sizes if size]).tolist()),
        }


def unfitted_catchabilities(model: Assessment) -> set[str]:
    """Return the names of the nuisance q's whose series all have a likelihood multiplier of 0.

    Such a q is still solved from its series, so that they can be plotted against the stock. No prior or
    penalty may then act on it, or those data would reach the objective after all.
    """
    if approximations_of(model).nuisance_q_ignores_multiplier:
        return set()  # Casal2 keeps its prior
    return _nuisance_qs_with_no_fitted_series(model)


def _nuisance_qs_with_no_fitted_series(model: Assessment) -> set[str]:
    series: list[Index | Composition] = [*model.index.values(), *model.composition.values()]
    fitted = {each.catchability for each in series if each.likelihood_multiplier > 0}
    nuisances = {name for name, q in model.catchability.items() if q.nuisance}
    return {f"catchability.{name}" for name in nuisances - fitted}


def _sample_ends(series: Series) -> StanList:
    """An index is one sample, so that its errors can be correlated. A composition has one for each year."""
    if isinstance(series.observation, Index):
        return (int(series.present.sum()),)
    sizes = [year[sample].sum() for year in series.present for sample in series.samples]
    return tuple(np.cumsum([size for size in sizes if size]).tolist())


def _select(kept: NDArray[np.bool_], cells: Iterable[Any]) -> list[Any]:
    return list(compress(cells, kept.flat))


def _positions(predictions: Predictions, sums: Sequence[Sequence[Term]]) -> list[int]:
    """Return the position in `predicted` of each sum's first term, then of each one's second, and so on."""
    positions = []
    for i in range(max([1, *map(len, sums)])):
        for terms in sums:
            positions.append(predictions.position(*terms[i]) if i < len(terms) else ALWAYS_ZERO)
    return positions


def _columns(series: Series) -> dict[str, Any]:
    """Return the data that Stan has for each observation."""
    shape = (len(series.years), len(series.classes))
    is_first_class = np.zeros(shape)
    n_classes = np.zeros(shape)
    for sample in series.samples:
        is_first_class[:, sample.start] = 1
        n_classes[:, sample] = sample.stop - sample.start
    return {
        "observed": likelihood_values(series, series.observed),
        "observed_error": series.error,
        "observed_is_first_class": is_first_class,
        "observed_n_classes": n_classes,
    }


def likelihood_values(series: Series, observed: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return observations, whose last axis is the class, with any constant added to their proportions."""
    if not _added_constant(series):
        return observed
    values = observed + _added_constant(series)
    for sample in series.samples:
        values[..., sample] /= values[..., sample].sum(axis=-1, keepdims=True)
    return values


def _added_constant(series: Series) -> float:
    return getattr(series.observation, "added_constant", 0)
