"""The observed series, their likelihoods and their nuisance catchabilities."""

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from yearclass.model import Assessment
from yearclass.model.age_length import AgeLength
from yearclass.model.observations import LIKELIHOOD_PARAMETERS, Composition, Index, Recapture
from yearclass.program.codes import code
from yearclass.program.context import Context
from yearclass.program.expectations import Expectations, Terms
from yearclass.program.records import Listed, Records, extend
from yearclass.program.series import Series
from yearclass.program.snapshots import EMPTY, Snapshots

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
    is_ratio: bool
    is_scaled: bool
    likelihood: int
    robustness: float
    process_error: int
    has_process_error: bool = False
    spread_is_free: bool = False
    weight: float = 1
    likelihood_multiplier: float = 1
    nuisance_weight: float = 0
    added_constant: float = 0
    nuisance: int = 0
    curvature: int = 0
    scaled_to_maximum: bool = False
    is_flexible: bool = False
    parameters: Listed = ()
    kept: Listed = ()
    gaps: Listed = ()
    sample_ends: Listed = ()


class Nuisance(NamedTuple):
    row: int
    likelihood: int
    prior: int
    prior_mean: float
    prior_cv: float
    lower: float
    upper: float


class Observations:
    """Making one tells `snapshots` what is looked at, so it comes before the processes."""

    def __init__(self, context: Context, expectations: Expectations, every: Sequence[Series]) -> None:
        self._context = context
        self._every = every = [each for each in every if not isinstance(each.observation, AgeLength)]
        self._terms = [[expectations.of_year(series, year) for year in series.years] for series in every]

    def data(self, snapshots: Snapshots) -> dict[str, Any]:
        context, data, last = self._context, snapshots.data(), 0
        records, nuisances = Records(SeriesRecord, "series", "series"), Records(Nuisance, "nuisance")
        fit_terms: list[int] = []
        scales: list[int] = []
        for series, years in zip(self._every, self._terms, strict=True):
            numerator, denominator = (
                _present(series, (x for year in years for x in year[part])) for part in (0, 1)
            )
            first, last, robustness = last + 1, last + len(numerator), series.observation.robustness
            scale = _present(series, _scale(context, series))
            scales += scale or [context.values.one] * len(numerator)
            record = SeriesRecord(
                first,
                last,
                *extend(fit_terms, _positions(snapshots, numerator)),
                *extend(fit_terms, _positions(snapshots, denominator)),
                is_ratio=bool(denominator),
                is_scaled=bool(scale),
                likelihood=code(series.likelihood, "likelihood"),
                robustness=DEFAULT_ROBUSTNESS.get(series.likelihood, 0) if robustness is None else robustness,
                process_error=context.values.zero,
            )
            records.append(record._replace(**_settings(context, series, nuisances)))
        cells = [_cells(series) for series in self._every]
        names = ("observed", "observed_error", "opens_sample", "classes_in_sample")
        data |= {name: [float(x) for each in cells for x in each[i]] for i, name in enumerate(names)}
        data |= {
            "n_observed": last,
            "observed_scale": scales,
            "n_fit_terms": len(fit_terms),
            "fit_term": fit_terms,
        }
        return data | records.data() | nuisances.data()


def unfitted_catchabilities(model: Assessment) -> set[str]:
    """Return the names of the nuisance q's whose series all have a likelihood multiplier of 0.

    Such a q is still solved from its series, so that they can be plotted against the stock. No prior or
    penalty may then act on it, or those data would reach the objective after all.
    """
    if model.numerics == "casal2":
        return set()
    series: list[Index | Composition] = [*model.index.values(), *model.composition.values()]
    fitted = {each.catchability for each in series if each.likelihood_multiplier > 0}
    return {
        f"catchability.{name}" for name, q in model.catchability.items() if q.nuisance and name not in fitted
    }


def _present(series: Series, cells: Iterable[Any]) -> list[Any]:
    """Stan never sees a missing cell."""
    return list(compress(cells, series.present.flat))


def _positions(snapshots: Snapshots, cells: list[Terms]) -> list[int]:
    """Each cell's first term, then each cell's second, and so on."""
    return [
        snapshots.position(*terms[i]) if i < len(terms) else EMPTY
        for i in range(max([1, *map(len, cells)]))
        for terms in cells
    ]


def _scale(context: Context, series: Series) -> list[int]:
    """The row that multiplies each cell, unless there is none or it is a nuisance."""
    values, observation = context.values, series.observation
    assert not isinstance(observation, AgeLength)
    if isinstance(observation, Recapture):
        return [values.row(("recapture", series.name, "detection"))] * series.observed.size
    name = f"catchability.{observation.catchability}"
    if not observation.catchability or context.model.parameters[name].nuisance:
        return []
    return [context.effects.in_year(values.row(name), year) for year in series.years for _ in series.classes]


def _settings(context: Context, series: Series, nuisances: Records[Nuisance]) -> dict[str, Any]:
    values, observation = context.values, series.observation
    assert not isinstance(observation, AgeLength)
    if isinstance(observation, Recapture):
        return {"likelihood_multiplier": 1 / observation.dispersion}
    key = ("index" if isinstance(observation, Index) else "composition", series.name)
    settings: dict[str, Any] = {"weight": observation.weight, "added_constant": _added(series)}
    multiplier = observation.likelihood_multiplier
    settings["likelihood_multiplier"] = multiplier
    if (names := LIKELIHOOD_PARAMETERS.get(series.likelihood)) is not None:
        settings |= {"is_flexible": True, **_layout(context, series)}
        settings["parameters"] = tuple(values.row((*key, name)) for name in names)
    if observation.process_error:
        row = values.row((*key, "process_error"))
        settings |= {
            "process_error": row,
            "has_process_error": True,
            "spread_is_free": values.any_free([row]),
        }
    if isinstance(observation, Index) and observation.curvature:
        settings |= {
            "curvature": values.row((*key, "curvature")),
            "scaled_to_maximum": observation.scale_to_maximum,
        }
    if observation.catchability:
        q: Any = context.model.parameters[f"catchability.{observation.catchability}"]
        if q.nuisance:
            unweighted = context.model.numerics == "casal2" or q.name in unfitted_catchabilities(
                context.model
            )
            settings["nuisance_weight"] = 1 if unweighted else multiplier
            prior = (code(q.prior.type, "prior"), q.prior.mean or 1, q.prior.cv or 1)
            likelihood = code(series.likelihood, "likelihood")
            settings["nuisance"] = nuisances.add(
                Nuisance(values.row(q.name), likelihood, *prior, q.lower, q.upper)
            )
    return settings


def _layout(context: Context, series: Series) -> dict[str, Listed]:
    """The cells that count, how far each is from the last of its sex and year, and where samples end."""
    kept = series.counted.reshape(len(series.years), -1)
    years, classes = np.nonzero(kept)
    sexes = np.array([sex for sex, _ in series.classes])[classes]
    follows = (np.diff(years) == 0) & (sexes[1:] == sexes[:-1])
    sizes = [year[sample].sum() for year in kept for sample in series.samples]
    return {
        "kept": tuple((np.flatnonzero(kept) + 1).tolist()),
        "gaps": context.values.constants([0, *(np.diff(classes) * follows)]),
        "sample_ends": tuple(np.cumsum([size for size in sizes if size]).tolist()),
    }


def _cells(series: Series) -> tuple[Any, ...]:
    opens, counts = np.zeros((2, len(series.years), len(series.classes)))
    for sample in series.samples:
        opens[:, sample.start], counts[:, sample] = 1, sample.stop - sample.start
    observed = series.observed + _added(series)
    for sample in series.samples if _added(series) else ():
        observed[:, sample] /= observed[:, sample].sum(axis=1, keepdims=True)
    return tuple(_present(series, each.flat) for each in (observed, series.error, opens, counts))


def _added(series: Series) -> float:
    return getattr(series.observation, "added_constant", 0)
