"""The report's section for each diagnostic."""

from collections.abc import Iterable, Iterator
from functools import partial

import pandas as pd

from yearclass import diagnostics
from yearclass.diagnostics.goodness_of_fit.predictive import MOST_UNRELIABLE
from yearclass.errors import InputError
from yearclass.inference.posterior import Posterior
from yearclass.plots import model_checks, refits, residual_checks
from yearclass.report.page import (
    PANELS,
    Notice,
    Part,
    Plot,
    Section,
    Table,
    draw_plots,
    section_of,
    split_into_figures,
)


def residual_sections(posterior: Posterior, extra: Iterable[object]) -> list[Section]:
    """Give the standard report's residuals, unless the caller brought their own or there can be none."""
    if not posterior.model.observations or any(isinstance(each, diagnostics.Residuals) for each in extra):
        return []
    try:
        return [_residuals_to_draw(diagnostics.residuals(posterior))]
    except InputError as error:  # an unknown likelihood should not cost the rest of the report
        return [Section(diagnostics.Residuals.title, [Notice(str(error))])]


@section_of.register
def _residuals(result: diagnostics.Residuals) -> Section:
    return draw_plots(_residuals_to_draw(result))


def _residuals_to_draw(result: diagnostics.Residuals) -> Section:
    summary = result.summary
    names = list(summary.index)
    p_values = summary.filter(regex="^p_")
    spreads = (
        "The standard deviation of the normalised residuals (SDNR) of each series' cells, and of its years. "
        "Each should be near 1. Above its limit, the series has more weight than its fit supports."
    )
    tests = "A p-value below 0.05 is a sign of misfit. p_runs is the runs test of the yearly residuals."
    if "p_cells" in p_values:
        tests += (
            " p_cells, p_years and p_trend are the shares of data sets simulated from the posterior whose "
            "residuals are larger by cell, larger by year, or more autocorrelated. p_loo_pit tests that the "
            f"years' LOO-PIT are uniform, and is blank if over {MOST_UNRELIABLE:.0%} of them are unreliable."
        )
    parts: list[Part] = [
        Notice(result.verdict),
        Table(summary.drop(columns=p_values.columns), spreads, "residuals-sdnr", digits=3),
        Table(p_values, tests, "residuals-tests", digits=2),
        *_residual_plots(result, names),
        Table(result.years, "Fits and residuals by year.", "residuals-years", folded=True),
    ]
    return Section(result.title, parts)


def _residual_plots(result: diagnostics.Residuals, names: list[str]) -> Iterator[Part]:
    for shown in split_into_figures(names):
        caption = "Yearly residuals. One in twenty should leave the band, and signs should not run together."
        yield Plot(partial(residual_checks.yearly_residuals, result, shown), caption, "residuals-by-year")
    for shown in split_into_figures(
        list(result.cells.dropna(subset="class")["series"].unique()), PANELS // 2
    ):
        caption = (
            "Normalised residuals by class, one step ahead for multinomial data. Blue is more fish than "
            "expected. A diagonal streak is a misfitted cohort, and a level one a misfitted selectivity."
        )
        yield Plot(partial(residual_checks.residual_bubbles, result, shown), caption, "residuals-by-class")
    for shown in split_into_figures(names, 2 * PANELS):
        caption = (
            "Normalised residuals against normal quantiles. A slope above the line's means too much weight."
        )
        yield Plot(partial(residual_checks.residual_quantiles, result, shown), caption, "residual-quantiles")
        if "loo_pit" in result.years:
            caption = (
                "LOO-PIT: where each year falls in its prediction from the other data. The steps should stay "
                "in the band. Hollow dots are unreliable, with a Pareto k above 0.7."
            )
            yield Plot(partial(residual_checks.loo_pit, result, shown), caption, "loo-pit")


@section_of.register
def _chain_tests(result: diagnostics.ChainTests) -> Section:
    ratio = "The mean width of each chain's own 95% interval over that of the pooled chains, beside R-hat."
    gaps = "The gap in mean log posterior between each two chains, with its Monte Carlo standard error."
    parts: list[Part] = [
        Notice(result.verdict, None if result.passed and not result.converged else result.passed),
        Plot(
            model_checks.interval_ratios(result), f"{ratio} Dashed lines are the limits.", "chains-intervals"
        ),
        Table(result.intervals, ratio, "chains-intervals", folded=True),
        Table(result.discrepancies, gaps, "chains-discrepancies", digits=2, folded=True),
    ]
    return Section(result.title, parts)


@section_of.register
def _profile(result: diagnostics.Profile) -> Section:
    tables = result.tables()
    caption = (
        "Each component above its own lowest value; flat ones are left out. The total crosses the dashed "
        "line at the ends of an approximate 95% interval. The dotted line is the base case."
    )
    parts: list[Part] = [
        Notice(result.verdict, False if result.failures else None),
        Plot(refits.profile(result), caption, "profile"),
        Table(
            tables["components"], "The objective and its components.", "profile-components", 6, folded=True
        ),
        Table(result.estimates, "The estimates at each value.", "profile-estimates", folded=True),
        *_failures(tables["failures"], "profile"),
    ]
    return Section(f"Profile of {result.parameter}", parts)


@section_of.register
def _retrospective(result: diagnostics.Retrospective) -> Section:
    tables = result.tables()
    rho = (
        "Mohn's rho: the mean relative difference between each peel, in its own last year, and the full fit."
    )
    parts: list[Part] = [Notice(result.verdict, False if result.failures else None)]
    for shown in split_into_figures(list(result.trajectories.columns)):
        parts.append(
            Plot(
                refits.retrospective(result, shown),
                "Each peel ends in a dot. The full fit is black.",
                "retro",
            )
        )
    parts.append(Table(tables["rho"], rho, "retro-rho", digits=3))
    for shown in split_into_figures(list(result.mase.index)):
        parts.append(
            Plot(
                refits.hindcast(result, shown),
                "Each year's data, forecast from the years before it.",
                "retro-hindcasts",
            )
        )
    if len(result.mase):
        mase = (
            "Mean absolute scaled error. Below 1, the model forecasts better than the previous observation."
        )
        parts.append(Table(result.mase, mase, "retro-mase", digits=3))
    parts.append(
        Table(result.differences, "Each peel's relative difference.", "retro-differences", 3, folded=True)
    )
    return Section(result.title, parts + _failures(tables["failures"], "retro"))


@section_of.register
def _reweighting(result: diagnostics.Reweighting) -> Section:
    caption = "What the final residuals suggest for each series, and what the new model applies."
    parts: list[Part] = [
        Notice(result.verdict, result.converged),
        Table(result.weights, caption, "reweight-weights"),
        Plot(refits.reweighting(result), "The settings in each round. Round 0 is the original model."),
        Section("Residuals after reweighting", section_of(diagnostics.residuals(result.mode)).parts),
    ]
    return Section(result.title, parts)


@section_of.register
def _simulation(result: diagnostics.Simulation) -> Section:
    truth = Table(result.truth, "The true values behind each replicate.", "simulate-truth", folded=True)
    return Section(result.title, [Notice(result.verdict), *_simulated(result), truth])


@section_of.register
def _prior_predictive(result: diagnostics.PriorPredictive) -> Section:
    status = "Stock status from the priors, penalties and catches alone: the median, 50% and 95% intervals."
    parts: list[Part] = [
        Notice(result.verdict, None if result.converged else False),
        Plot(model_checks.prior_status(result), status),
        *_simulated(result.simulation),
        Table(result.summary, "Quantiles of the prior, with its penalties.", "prior-summary", folded=True),
    ]
    return Section(result.title, parts)


@section_of.register
def _self_test(result: diagnostics.SelfTest) -> Section:
    parts: list[Part] = [Notice(result.verdict, False if result.failures else None)]
    if len(result.estimates):
        caption = (
            "Left: the median, 50% and 95% ranges of the relative errors. Right: the share of 95% intervals "
            "that hold the truth, over the range that chance allows."
        )
        summary = "Median relative bias and absolute error, and the coverage of 95% intervals."
        parts += [
            Plot(model_checks.self_test(result), caption),
            Table(result.summary, summary, "self-test-summary", digits=3),
        ]
    return Section(result.title, parts + _failures(result.tables()["failures"], "self-test"))


@section_of.register
def _sensitivity(result: diagnostics.Sensitivity) -> Section:
    caption = "How far B0 and status move when one prior or series is raised to a power near 1."
    summary = "Sensitivity to all priors together, and to all data. Above 0.05 counts as sensitive."
    parts: list[Part] = [
        Notice(result.verdict),
        Plot(model_checks.sensitivity(result), f"{caption} Beyond the dashed line counts as sensitive."),
        Table(result.sources, caption, "sensitivity-sources", digits=2, folded=True),
        Table(result.summary, summary, "sensitivity-summary", digits=2),
    ]
    return Section(result.title, parts)


def _simulated(result: diagnostics.Simulation) -> Iterator[Part]:
    for shown in split_into_figures(list(result.summary.index)):
        caption = (
            "Dots are the real data. Bars hold the central 95% of the simulated data, with their median."
        )
        yield Plot(model_checks.simulated_data(result, shown), caption)


def _failures(table: pd.DataFrame, stem: str) -> list[Part]:
    return [Table(table, "The fits that failed, and why.", f"{stem}-failures")] if len(table) else []
