"""The sections that give management advice."""

from yearclass import plots
from yearclass.advice import Projection, ReferencePoints, Yield
from yearclass.report.page import Notice, Part, Plot, Section, Table, section_of

BANDS = "Lines are medians, within 50% and 95% intervals."
MOST_UNFOLDED_ROWS = 40


@section_of.register
def _projection(result: Projection) -> Section:
    risk = result.risk(current_year=True)
    estimates = ["median status", "status q2.5", "status q97.5"]
    risk = risk[[*estimates, *risk.columns.drop(estimates)]]
    risk_caption = (
        f"Risk. Status is SSB over B0, with its 95% interval, and 'current' is {result.years[0] - 1}."
    )
    if not result.has_parameter_uncertainty:
        risk_caption += " These probabilities and intervals have no parameter uncertainty."
    performance = (
        "Over the projected years. Catches are means, in tonnes a year, and statuses are medians. "
        "The years to a target are blank unless most simulations reach it."
    )
    parts: list[Part] = [
        *_preamble(result),
        Plot(plots.projection(result), f"Status, projected from the dotted line. {BANDS}", "projection"),
        Table(
            risk,
            risk_caption,
            "projection-risk",
            digits=3,
            folded=len(risk) > MOST_UNFOLDED_ROWS,
        ),
        Table(result.performance(), performance, "projection-performance", digits=3),
        Plot(plots.projected_catch(result), f"The catch that was taken. {BANDS}", "projected-catch"),
        Table(
            result.catches(),
            "Catch, and catch that could not be taken (t).",
            "projection-catches",
            folded=True,
        ),
        Table(result.biomass(), "SSB (t) and status in every year.", "projection-biomass", folded=True),
    ]
    return Section("Projections", parts)


@section_of.register
def _reference_points(result: ReferencePoints) -> Section:
    summary = "Biomass and yield are in tonnes. 'found' is the share of the draws that have a value."
    path = f"Each year's F is its own harvest rate, not the equivalent rate of stock status. {result.scale}"
    parts: list[Part] = [
        *_preamble(result),
        Table(result.summary(), f"{summary} {result.scale}", "reference-points"),
        Plot(
            plots.equilibrium(result),
            f"The effect of a constant harvest rate. {BANDS} {result.scale}",
            "equilibrium",
        ),
        Table(
            result.curves(),
            f"Medians of those curves, in tonnes. {result.scale}",
            "reference-curves",
            folded=True,
        ),
    ]
    if result.passed:
        parts += [
            Plot(
                plots.kobe(result),
                f"The median path of the stock. Blue dots are the draws of the last year. {path}",
                "kobe",
            ),
            Table(
                result.kobe(), f"That path, by year. {result.scale}", "reference-kobe", digits=3, folded=True
            ),
        ]
    return Section("Reference points", parts)


@section_of.register
def _yield(result: Yield) -> Section:
    stem = f"yield-{result.rule.split()[0]}"
    parts: list[Part] = [
        Notice(result.verdict, result.passed),
        *_preamble(result),
        Table(result.summary(), "At that yield. Biomass and catch are in tonnes.", stem),
        Plot(
            plots.yield_rule(result),
            "Dashed lines are the rule's thresholds, and the solid line is its answer.",
            stem,
        ),
        Table(result.curve, "The harvests that were tried.", f"{stem}-curve", folded=True),
    ]
    return Section(result.rule, parts)


def _preamble(result: Projection | ReferencePoints | Yield) -> list[Part]:
    parts: list[Part] = [*result.assumptions]
    if result.cautions:
        parts.append(Notice("\n".join(result.cautions)))
    return parts
