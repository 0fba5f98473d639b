"""The report of an assessment: what it says, and in what order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from yearclass import plots
from yearclass.diagnostics import chain_tests
from yearclass.errors import InputError
from yearclass.execution import Executor
from yearclass.inference.posterior import Posterior
from yearclass.inference.results.history import name_of_F
from yearclass.model import Assessment
from yearclass.model.assessment import outline
from yearclass.model.edited import EditedAssessment
from yearclass.plots.compositions import COLUMNS
from yearclass.plots.fits import frequencies
from yearclass.plots.inputs import changing_selectivities
from yearclass.plots.parameters import sampled_parameters
from yearclass.program.series import Series
from yearclass.report import tables
from yearclass.report.diagnostics import residual_sections
from yearclass.report.edited_program import edited_program_sections
from yearclass.report.inputs import input_tables
from yearclass.report.page import (
    PANELS,
    Notice,
    Part,
    Plot,
    Section,
    Table,
    section_of,
    split_into_figures,
)
from yearclass.report.writing import write_page, write_tables

YEARS_A_COLUMN = 12
BANDS = "The line is the median, within 50% and 95% credible intervals."
BARS = "Dots are medians, within 50% and 95% credible intervals."
FIT = "Dots are observed and the line is expected, within 50% and 95% posterior predictive intervals."


def write_report(
    posterior: Posterior,
    path: str | Path,
    extra: Iterable[Any] = (),
    tables: str | Path | None = None,
    executor: Executor | None = None,
) -> Path:
    """Write the report as one HTML file, and its tables as CSV files in the folder `tables`, if given.

    `extra` holds other results, or sections, to follow the fits. The `executor`'s workers draw the figures.
    """
    sections = report_sections(posterior, extra)
    written = write_page(report_title(posterior.model), sections, path, executor)
    if tables is not None:
        write_tables(sections, tables)
    return written


def report_title(model: Assessment) -> str:
    return model.title or "Stock assessment"


def report_sections(posterior: Posterior, extra: Iterable[Any] = ()) -> list[Section]:
    """Give the sections of a posterior's report, for `write_document` or `write_page`."""
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"a report is of a Posterior, not a {type(posterior).__name__}; sample the model first"
        )
    model = posterior.model
    notes = [Notice(model.notes)] if model.notes else []
    verdict = Notice(posterior.verdict, posterior.converged)
    return [
        Section("Verdict", [verdict, *notes, outline(model), _key_results(posterior)]),
        *edited_program_sections(posterior),
        Section("Stock status", [*_trajectories(posterior)]),
        Section("Data and biology", [*input_tables(model), *_input_plots(posterior)]),
        *_result_sections(posterior, list(extra)),
    ]


def base_case_section(posterior: Posterior) -> Section:
    """Give a posterior's results as one section of a larger document, which has the inputs elsewhere."""
    parts: list[Part] = [
        Notice(posterior.verdict, posterior.converged),
        _key_results(posterior),
        Section("Data and biology", [*_input_plots(posterior)]),
        Section("Biomass", [*_trajectories(posterior)]),
        *_result_sections(posterior),
    ]
    return Section("Base case", parts)


def biomass_section(posterior: Posterior) -> Section:
    """Give a stock's status in brief, with no target or limits."""
    plot = _plot(plots.status, posterior, f"SSB as a percentage of B0. {BANDS}")
    return Section("Stock status", [_key_results(posterior), plot])


def _result_sections(posterior: Posterior, extra: Sequence[Any] = ()) -> list[Section]:
    """Give the sections from recruitment to the end."""
    sections = [
        Section("Recruitment", [*_recruitment(posterior)]),
        Section("Fishing and selectivity", [*_fishing(posterior)]),
        Section("Parameters that vary", [*_variation(posterior)]),
        Section("Custom quantities", [*_custom_quantities(posterior)]),
        Section("Fits to the data", [*_fits(posterior)]),
        *residual_sections(posterior, extra),
        *map(section_of, extra),
        Section("Priors and posteriors", [*_priors(posterior)]),
        Section("MCMC diagnostics", [*_chains(posterior)]),
        Section("Estimates", [*_estimates(posterior)]),
        Section(
            "How this was made", [Table(tables.provenance(posterior), "The method and the software.", "run")]
        ),
    ]
    return [section for section in sections if section.parts]


def _key_results(posterior: Posterior) -> Table:
    doubt = "" if posterior.converged else " They failed the check above, so do not base advice on them."
    caption = f"Posterior medians and 95% credible intervals.{doubt}"
    return Table(tables.key_results(posterior), caption, "key-results", digits=3)


def _trajectories(posterior: Posterior) -> Iterator[Part]:
    earlier = " Dotted lines are earlier assessments." if posterior.model.results.earlier else ""
    caption = f"Spawning stock biomass (SSB). {BANDS} The dashed line is the median B0.{earlier}"
    yield _plot(plots.biomass, posterior, caption)
    settings = posterior.model.reference_points
    target = settings.management_target
    levels = [*settings.limits, target.share] if target.kind == "B0" else [*settings.limits]
    lines = "the target and the limits" if target.kind == "B0" else "the limits"
    caption = f"Stock status: SSB as a percentage of B0. {BANDS} Dashed lines are {lines}."
    yield Plot(partial(plots.status, posterior, levels=levels), caption, "status")
    caption = f"The probability that SSB in {posterior.model.years[1]} was below each level."
    yield Table(tables.status_probabilities(posterior), caption, "status-probabilities", decimals=3)
    if isinstance(posterior.model, EditedAssessment):
        yield _yearly(posterior, "SSB", "SSB (t) by year.")
        yield _yearly(posterior, "status", "SSB as a proportion of B0, by year.")
        return
    caption = (
        "SSB against dynamic B0: what it would have been in that year with no fishing, given the same year "
        f"class strengths and biology. {BANDS}"
    )
    yield _plot(plots.dynamic_status, posterior, caption)
    yield _plot(plots.total_biomass, posterior, f"All fish, at the start of the step of spawning. {BANDS}")
    yield _yearly(posterior, "SSB", "SSB (t) by year.")
    yield _yearly(posterior, "status", "SSB as a proportion of B0, by year.")
    yield _yearly(posterior, "dynamic_status", "SSB as a proportion of dynamic B0, by year.")
    yield _yearly(posterior, "total_biomass", "Total biomass (t) by year.")


def _input_plots(posterior: Posterior) -> Iterator[Part]:
    if posterior.model.fishery or posterior.model.observations:
        caption = "The years with data. Within a row, larger dots are larger catches or more precise data."
        yield _plot(plots.data_coverage, posterior, caption)
    if isinstance(posterior.model, EditedAssessment):
        return
    caption = "Biology at age, in the step of spawning. What changes has a line for each year."
    yield _plot(plots.biology, posterior, caption)


def _recruitment(posterior: Posterior) -> Iterator[Part]:
    yield _plot(plots.year_classes, posterior, f"Year class strengths. {BARS}")
    yield _plot(plots.recruitment, posterior, f"Recruitment. {BARS}")
    caption = (
        "Each year class against the SSB that spawned it: medians, with 95% intervals of recruitment. The "
        "line is the stock-recruit relationship."
    )
    yield _plot(plots.stock_recruit, posterior, caption)
    caption = "Median numbers at age at the end of each year, as areas. Cohorts rise to the right."
    yield _plot(plots.numbers_at_age, posterior, caption)
    yield _yearly(posterior, "YCS", "Year class strengths by year of spawning.")
    yield _yearly(posterior, "recruitment", "Recruits (fish) by year.")


def _fishing(posterior: Posterior) -> Iterator[Part]:
    model = posterior.model
    is_general = not isinstance(model, EditedAssessment)
    if model.fishery:
        rate = "Fishing mortality" if model.fishing == "baranov" else "Exploitation rate"
        yield _plot(plots.catch, posterior, "The catch taken by each fishery.")
        yield _plot(
            plots.exploitation, posterior, f"{rate} of the fish that each fishery selects most. {BANDS}"
        )
        if is_general:
            yield _plot(plots.fishing_mortality, posterior, f"Fishing mortality from all fisheries. {BANDS}")
        if is_general and "SPR" in posterior.history:
            caption = (
                "The spawning potential ratio (SPR): SSB per recruit if that year's fishing and biology went "
                f"on for ever, over that with no fishing. {BANDS} The dashed line is the reference level."
            )
            yield _plot(plots.spawning_potential, posterior, caption)
            yield _yearly(posterior, "SPR", "SPR by year.")
        if is_general:
            yield _yearly(posterior, "F", f"{name_of_F(model)}, by year.")
        yield _yearly(posterior, "catch", "Catch taken (t) by year.")
        yield _yearly(posterior, "exploitation", f"{rate} by year.")
    for names in split_into_figures(list(model.selectivity)):
        yield _plot(plots.selectivity, posterior, f"Selectivity at age in {model.years[1]}. {BANDS}", names)
    changing = changing_selectivities(posterior) if is_general else []
    for names in split_into_figures(changing, PANELS // 2):
        yield _plot(plots.selectivity_by_year, posterior, "Median selectivity by year and age.", names)
    if model.vulnerability:
        caption = "Vulnerabilities, which sum to 1 within each simplex. Selectivities include those by sex."
        yield Table(tables.vulnerabilities(posterior), caption, "vulnerability", decimals=3)


def _variation(posterior: Posterior) -> Iterator[Part]:
    varying = list(posterior.model.varying_numbers)
    for names in split_into_figures(varying):
        yield _plot(plots.varying_parameters, posterior, f"The value in each year. {BANDS}", names)
    if varying:
        yield _yearly(posterior, "varying_parameter", "Parameters that vary, by year.")
    for name, variation in posterior.model.variation.items():
        if variation.effect and variation.ages:
            caption = (
                f"The median deviations of {name}, with any bias correction. Blue is more than usual, and "
                "red is less. A column of one colour marks a year, and a diagonal marks a cohort."
            )
            yield _plot(plots.deviations_at_age, posterior, caption, name)
            medians = posterior.history["deviation_at_age"].sel(variation=name, age=list(variation.ages))
            by_age = medians.median("point").to_pandas().rename(columns="age {}".format)
            yield Table(
                by_age, f"The median deviations of {name}.", f"deviations-{name}", decimals=3, folded=True
            )
        if variation.covariate:
            caption = (
                f"The effect of the covariate of {name}, in each year and against its value. The upright "
                f"line is its baseline, at which B0 is defined, and the ticks mark its values. {BANDS}"
            )
            yield _plot(plots.covariate_effects, posterior, caption, name)


def _custom_quantities(posterior: Posterior) -> Iterator[Part]:
    quantities = list(posterior.model.quantity)
    for names in split_into_figures(quantities):
        yield _plot(plots.custom_quantities, posterior, f"What the model's own Stan reports. {BANDS}", names)
    if quantities:
        yield _yearly(posterior, "custom_quantity", "Those quantities, by year.")


def _fits(posterior: Posterior) -> Iterator[Part]:
    model = posterior.model
    if not model.observations:
        yield "The model has no observations, so its results reflect only its priors, penalties and catches."
        return
    caption = (
        "The data, and the share of each series inside its 95% posterior predictive intervals. Well under "
        "95% points to misfit, or to errors that are set too small. Small counts are inside more often."
    )
    yield Table(tables.coverage(posterior), caption, "fits")
    not_fitted = [name for name, data in model.observations.items() if not Series(name, data).is_fitted]
    if not_fitted:
        yield Notice(
            f"Not fitted, as likelihood_multiplier is 0: {', '.join(not_fitted)}. "
            "Such a series is drawn for comparison, and has no effect on the results."
        )
    kinds = {
        "Indices": _indices(posterior, list(model.index), "Indices of abundance.", "index-fit"),
        "Catches": _indices(
            posterior, list(model.observed_catches), "Catches that are observed with error.", "catch-fit"
        ),
        "Compositions": _compositions(posterior),
        "Ages and lengths": _aged_fish(posterior),
        "Tag recaptures": _recaptures(posterior),
    }
    for title, figures in kinds.items():
        parts = list(figures)
        if parts:
            yield Section(title, parts)


def _indices(posterior: Posterior, series: list[str], caption: str, file: str) -> Iterator[Part]:
    for names in split_into_figures(series):
        yield Plot(partial(plots.index_fit, posterior, names), f"{caption} {FIT}", file)


def _aged_fish(posterior: Posterior) -> Iterator[Part]:
    for names in split_into_figures(list(posterior.model.age_length), PANELS // 2):
        caption = f"Means of the fish aged, by class and by year. {FIT}"
        yield _plot(plots.age_length_fit, posterior, caption, names)


def _recaptures(posterior: Posterior) -> Iterator[Part]:
    for names in split_into_figures(list(posterior.model.recapture), PANELS // 2):
        yield _plot(plots.recapture_fit, posterior, f"Recaptures by year and by class. {FIT}", names)


def _compositions(posterior: Posterior) -> Iterator[Part]:
    model = posterior.model
    for names in split_into_figures(list(model.composition)):
        yield _plot(
            plots.pooled_composition_fit, posterior, f"Compositions averaged over years. {FIT}", names
        )
    for names in split_into_figures(frequencies(model)):
        yield _plot(plots.mean_fit, posterior, f"Mean age or length. {FIT}", names)
    for name, observation in model.composition.items():
        series = Series(name, observation)
        sexes = len({sex for sex, _ in series.classes})
        for years in split_into_figures(series.years, YEARS_A_COLUMN * COLUMNS // sexes):
            caption = f"The composition {name}, {years[0]} to {years[-1]}. {FIT}"
            yield Plot(partial(plots.composition_fit, posterior, name, years=years), caption, f"fit-{name}")


def _priors(posterior: Posterior) -> Iterator[Part]:
    groups = sampled_parameters(posterior)
    for names in split_into_figures([name for name, rows in groups.items() if len(rows) == 1], 12):
        caption = (
            "Posteriors (blue) and prior densities (orange). Dotted lines are bounds. A posterior that "
            "follows its prior owes little to the data; one that piles up at a bound depends on that bound."
        )
        yield _plot(plots.priors, posterior, caption, names)
    for names in split_into_figures([name for name, rows in groups.items() if len(rows) > 1], 3):
        caption = (
            f"Series of parameters, before any standardisation. {BARS} Orange shows the prior's median "
            "and 95% interval within the bounds, without any penalty."
        )
        yield Plot(partial(plots.priors, posterior, names), caption, "priors-of-series")


def _chains(posterior: Posterior) -> Iterator[Part]:
    if posterior.convergence.pareto_k is not None:
        yield "These are independent draws from a normal approximation, so there are no chains to check."
        return
    yield "These show B0, status and the parameters that mixed worst, with a colour for each chain."
    yield _plot(
        plots.trace, posterior, "Traces should overlap, with no drift. Black ticks mark any divergences."
    )
    yield _plot(plots.rank, posterior, "Each chain's histogram of ranks should lie near its dashed line.")
    yield _plot(plots.autocorrelation, posterior, "Autocorrelation should fall quickly to zero.")
    yield section_of(chain_tests(posterior))


def _estimates(posterior: Posterior) -> Iterator[Part]:
    caption = "The posterior. B_current is the last year's SSB (t), and status is its ratio to B0."
    estimates = tables.estimates(posterior)
    main = tables.without_long_series(estimates, posterior.model)
    if len(main) < len(estimates):
        yield Table(main, caption, "main-estimates")
        yield Table(estimates, "The same, with year classes and other long series.", "estimates", folded=True)
    else:
        yield Table(estimates, caption, "estimates")
    if posterior.mode:
        caption = "The objective at the MAP: negative log likelihoods and priors, and penalties."
        yield Table(tables.objective(posterior), caption, "objective", decimals=3)


def _plot(draw: Callable[..., Figure], posterior: Posterior, caption: str, *arguments: Any) -> Plot:
    """Give a plot that a worker will draw. Its files are named after its function in `yc.plots`."""
    return Plot(partial(draw, posterior, *arguments), caption, draw.__name__)


def _yearly(posterior: Posterior, name: str, caption: str) -> Table:
    return Table(tables.by_year(posterior, name), caption, name, folded=True)
