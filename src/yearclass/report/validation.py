"""The report's section for a validation against CASAL."""

from collections.abc import Iterator

from yearclass.plots import validation as plots
from yearclass.report.page import Notice, Part, Plot, Section, Table, section_of
from yearclass.validation import Validation
from yearclass.validation.stages import TITLES


@section_of.register
def _validation(result: Validation) -> Section:
    details = {"fixed": _fixed(result), "modes": _modes(result), "posteriors": _posteriors(result)}
    stages = [
        Section(
            TITLES[name],
            [Notice(f"{stage.outcome.capitalize()}: {stage.finding}", stage.passed), *details[name]],
        )
        for name, stage in result.stages.items()
    ]
    outcomes = "\n".join(f"{TITLES[name]}: {stage.outcome.lower()}." for name, stage in result.stages.items())
    return Section(result.title, [Notice(outcomes, result.passed), *stages])


def _fixed(result: Validation) -> Iterator[Part]:
    caption = (
        "The tolerance is the most that rounding, of the number itself and of the parameters, can "
        "explain. For SSB and for each series' fits, the row is that of the worst element."
    )
    if result.fixed.passed is None:
        caption = f"This model at the MPD, to set beside {result.fixed.program}'s own output."
    yield Table(result.fixed.table, caption, "validation-fixed", digits=7)
    if not result.fixed.printed("fit").empty:
        caption = "Expected values at the MPD, least alike first. An orange point is beyond its tolerance."
        yield Plot(plots.casal_fits(result), caption)


def _modes(result: Validation) -> Iterator[Part]:
    yield Plot(plots.casal_biomass(result), "Spawning biomass at the two point estimates.")
    caption = "Both point estimates, with the difference as a percentage and in standard errors of the MAP."
    yield Table(result.modes.table, caption, "validation-modes", folded=True)


def _posteriors(result: Validation) -> Iterator[Part]:
    if result.posteriors:
        whose = f"Bands are ours and lines are {result.fixed.program}'s."
        caption = f"Spawning biomass: medians, and 50% and 95% intervals. {whose}"
        yield Plot(plots.casal_posterior_biomass(result), caption)
        caption = (
            "B0, status and the quantities that are least alike. z is the gap in Monte Carlo standard errors."
        )
        yield Plot(plots.casal_posteriors(result), caption)
        caption = (
            "Quantiles and effective sizes. Detectable is the shift, in standard deviations, that would show."
        )
        yield Table(result.posteriors.table, caption, "validation-posteriors", folded=True)
