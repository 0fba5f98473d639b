"""The section on a management strategy evaluation. What a manager needs comes first, and the method last."""

import pandas as pd

from yearclass import plots
from yearclass.advice import StrategyEvaluation
from yearclass.advice.closed_loop.result import rows_of_case
from yearclass.advice.closed_loop.rules import NOTATION
from yearclass.display import number, plural
from yearclass.plots.mse import SINGLE_SIMULATIONS, estimating_procedures
from yearclass.report.advice import BANDS
from yearclass.report.page import Notice, Part, Plot, Section, Table, section_of, split_into_figures

PROCEDURES_IN_FIGURE = 4
HEADINGS = {
    "mean_catch": "Mean catch (t)",
    "catch_variation": "Yearly change in catch",
    "closure": "Years closed",
    "final_status": "Final SSB / B0",
    "above_target": "Years above target",
    "risk_3": "Highest yearly risk",
    "SSB_bias": "Bias in estimated SSB",
}


@section_of.register
def _strategy_evaluation(result: StrategyEvaluation) -> Section:
    parts: list[Part] = [_introduction(result), Notice(result.verdict)]
    if result.cautions:
        parts.append(Notice("\n".join(result.cautions)))
    parts += _comparison(result)
    for truth in result.operating_models:
        parts.append(_futures(result, truth))
    parts += [_procedures(result), _measures(result), Section("Assumptions", [*result.assumptions])]
    return Section("Management strategy evaluation", parts)


def _introduction(result: StrategyEvaluation) -> str:
    count = plural(result.quantities.sizes["simulation"], "simulated future")
    return (
        f"Each procedure set the catch in {count}, from {result.years[0]} to {result.years[-1]}. It saw only "
        "what its estimator told it, and it is judged by what happened to the true stock. All procedures met "
        "the same futures."
    )


def _comparison(result: StrategyEvaluation) -> list[Part]:
    summary = result.summary()
    table = _without_lone_truth(result, summary).rename(columns=HEADINGS)
    table.attrs["decimals"] = {HEADINGS[name]: places for name, places in summary.attrs["decimals"].items()}
    target = f"{result.settings.target:g} B0" if result.settings.target else "the SSB of [reference_points]"
    caption = (
        f"Performance, with all but the catch as proportions. The target is {target}. "
        f"Risk is {result.definitions()['risk_3'].replace('The highest yearly', 'the')}."
    )
    parts: list[Part] = [Table(table, caption, "mse-summary")]
    criteria = result.criteria()
    if len(criteria):
        definitions = result.definitions()
        meanings = []
        for name, requirement in (
            criteria["requirement"].droplevel([0, 1]).groupby(level=0, sort=False).first().items()
        ):
            measure, _, bound = requirement.partition(" ")
            meanings.append(f"{name}. {definitions[measure]} is {bound}.")
        caption = (
            "The criteria that each procedure meets. More simulations could change an answer with a '?'."
        )
        parts.append(Table(_without_lone_truth(result, result.verdicts()), caption, "mse-criteria-met"))
        parts.append(Notice("\n".join(meanings)))
    caption = "What each procedure's catch costs. Bars reach two Monte Carlo standard errors each way."
    parts.append(Plot(plots.mse_trade_offs(result), caption, "mse-trade-offs"))
    return parts


def _futures(result: StrategyEvaluation, truth: str) -> Section:
    parts: list[Part] = []
    caption = (
        f"The true stock and its catch. {BANDS} Thin lines are the same {SINGLE_SIMULATIONS} simulations in "
        "every panel: any one future is rougher than the median. The target and limits are dashed."
    )
    for names in split_into_figures(list(result.procedures), PROCEDURES_IN_FIGURE):
        parts.append(
            Plot(plots.mse_trajectories(result, truth, list(names)), caption, f"mse-futures-{truth}")
        )
    caption = f"The error in the latest SSB of each assessment. Above 0, the stock is overestimated. {BANDS}"
    for names in split_into_figures(estimating_procedures(result)):
        parts.append(
            Plot(plots.mse_estimation_error(result, truth, list(names)), caption, f"mse-errors-{truth}")
        )
    title = "The futures" if len(result.operating_models) == 1 else f"The futures if the truth is '{truth}'"
    return Section(title, parts)


def _procedures(result: StrategyEvaluation) -> Section:
    parts: list[Part] = [Table(result.rules(), NOTATION, "mse-rules")]
    if len(result.tuning()):
        caption = "The settings that were tried in tuning, on the first operating model."
        parts.append(Table(result.tuning(), caption, "mse-tuning", folded=True))
    counts = result.refits()
    if counts.to_numpy().any():
        caption = (
            "Refits. One that failed when retried left the catch limit as it was, and its simulation went on."
        )
        table = _without_lone_truth(result, counts[counts.any(axis=1)])
        parts.append(Table(table.rename(columns=lambda name: name.replace("_", " ")), caption, "mse-refits"))
    if len(result.failures()):
        parts.append(Table(result.failures(), "The refits that failed.", "mse-failures", folded=True))
    return Section("The procedures", parts)


def _measures(result: StrategyEvaluation) -> Section:
    performance = result.performance()
    parts: list[Part] = []
    for truth in result.operating_models:
        columns = {"definition": result.definitions()}
        for name in result.procedures:
            columns[name] = rows_of_case(performance, truth, name).apply(_with_error, axis=1)
        table = pd.DataFrame(columns).fillna("").rename_axis("measure")
        caption = "Every measure, with its Monte Carlo standard error."
        if len(result.operating_models) > 1:
            caption += f" The truth is '{truth}'."
        parts.append(Table(table, caption, f"mse-measures-{truth}"))
    parts += [
        Table(performance, "The same, with a row for each number.", "mse-performance", folded=True),
        Table(result.trajectories(), "Status and catch (t) in each year.", "mse-trajectories", folded=True),
    ]
    return Section("All measures", parts)


def _with_error(row: pd.Series) -> str:
    decimals = 0 if abs(row["value"]) >= 100 else 3
    texts = [number(row[name], decimals=decimals) for name in ("value", "se")]
    return "\N{NO-BREAK SPACE}± ".join(filter(None, texts))


def _without_lone_truth(result: StrategyEvaluation, table: pd.DataFrame) -> pd.DataFrame:
    if len(result.operating_models) == 1:
        return table.droplevel("operating_model")
    return table.rename_axis(index={"operating_model": "truth"})
