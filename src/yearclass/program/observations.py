"""The observed series, their likelihoods and their nuisance catchabilities."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from yearclass.model.observations import LIKELIHOOD_PARAMETERS, LIKELIHOODS, Index, Recapture
from yearclass.program.context import Context
from yearclass.program.expectations import Expectations, Terms
from yearclass.program.priors import PRIOR_CODES
from yearclass.program.records import Records
from yearclass.program.series import Series
from yearclass.program.snapshots import PADDING, Snapshots

LIKELIHOOD_CODES = {name: code for code, name in enumerate(LIKELIHOODS, 1)}
DEFAULT_ROBUSTNESS = dict.fromkeys(
    ("multinomial", "binomial", "dirichlet-multinomial", "logistic-normal"), 1e-11
)


class SeriesRecord(NamedTuple):
    first: int
    last: int
    numerator: int
    denominator: int
    likelihood: int
    robustness: float
    process_error: int
    has_process_error: bool = False
    spread_is_free: bool = False
    weight: float = 1
    dispersion: float = 1
    scale: int = 0
    nuisance: int = 0
    curvature: int = 0
    scaled_to_maximum: bool = False
    parameters: int = 0
    kept: int = 0
    gaps: int = 0
    sample_ends: int = 0


class Nuisance(NamedTuple):
    row: int
    likelihood: int
    prior: int
    prior_mean: float
    prior_cv: float
    lower: float
    upper: float


def observation_data(
    context: Context, expectations: Expectations, snapshots: Snapshots, every: Sequence[Series]
) -> dict[str, Any]:
    by_year = [[expectations.of_year(series, year) for year in series.years] for series in every]
    data = snapshots.data()
    records, nuisances, last = Records(SeriesRecord, "series", "series"), Records(Nuisance, "nuisance"), 0
    for series, years in zip(every, by_year, strict=True):
        numerator, denominator = ([terms for year in years for terms in year[part]] for part in (0, 1))
        first, last, robustness = last + 1, last + len(numerator), series.observation.robustness
        record = SeriesRecord(
            first,
            last,
            numerator=_positions(context, snapshots, numerator),
            denominator=_positions(context, snapshots, denominator) if denominator else 0,
            likelihood=LIKELIHOOD_CODES[series.likelihood],
            robustness=DEFAULT_ROBUSTNESS.get(series.likelihood, 0) if robustness is None else robustness,
            process_error=context.values.zero,
        )
        records.append(record._replace(**_settings(context, series, nuisances)))
    cells = [_cells(series) for series in every]
    names = ("observed", "observed_error", "opens_sample", "classes_in_sample")
    data |= {name: [float(x) for each in cells for x in each[i].ravel()] for i, name in enumerate(names)}
    return data | records.data() | nuisances.data() | {"n_observed": last}


def _positions(context: Context, snapshots: Snapshots, cells: list[Terms]) -> int:
    """A list of lists: each cell's first term, each cell's second, and so on."""
    return context.lists(
        [
            context.lists(snapshots.position(*terms[i]) if i < len(terms) else PADDING for terms in cells)
            for i in range(max(1, *map(len, cells)))
        ]
    )


def _settings(context: Context, series: Series, nuisances: Records[Nuisance]) -> dict[str, Any]:
    values, observation, n_cells = context.values, series.observation, series.observed.size
    if isinstance(observation, Recapture):
        detection = values.row(("recapture", series.name, "detection"))
        return {"scale": context.lists([detection] * n_cells), "dispersion": observation.dispersion}
    key = ("index" if isinstance(observation, Index) else "composition", series.name)
    settings: dict[str, Any] = {"weight": observation.weight}
    if (names := LIKELIHOOD_PARAMETERS.get(series.likelihood)) is not None:
        settings |= _layout(context, series)
        settings["parameters"] = context.lists(values.row((*key, name)) for name in names)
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
            prior = (PRIOR_CODES[q.prior.type], q.prior.mean or 1, q.prior.cv or 1)
            nuisance = Nuisance(
                values.row(q.name), LIKELIHOOD_CODES[series.likelihood], *prior, q.lower, q.upper
            )
            settings["nuisance"] = nuisances.add(nuisance)
        else:
            by_year = [context.effects.in_year(values.row(q.name), year) for year in series.years]
            settings["scale"] = context.lists(row for row in by_year for _ in series.classes)
    return settings


def _layout(context: Context, series: Series) -> dict[str, int]:
    """The cells that count, how far each is from the last of its sex and year, and where samples end."""
    kept = series.counted.reshape(len(series.years), -1)
    years, classes = np.nonzero(kept)
    sexes = np.array([sex for sex, _ in series.classes])[classes]
    follows = (np.diff(years) == 0) & (sexes[1:] == sexes[:-1])
    sizes = [year[sample].sum() for year in kept for sample in series.samples]
    return {
        "kept": context.lists((np.flatnonzero(kept) + 1).tolist()),
        "gaps": context.values.constants([0, *(np.diff(classes) * follows)]),
        "sample_ends": context.lists(np.cumsum([size for size in sizes if size]).tolist()),
    }


def _cells(series: Series) -> tuple[Any, ...]:
    opens, counts = np.zeros((2, len(series.years), len(series.classes)))
    for sample in series.samples:
        opens[:, sample.start], counts[:, sample] = 1, sample.stop - sample.start
    return series.observed, series.error, opens, counts
