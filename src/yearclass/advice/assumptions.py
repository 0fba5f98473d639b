"""The one account of the future that projections, reference points and yields all run on.

Its parts are recruitment, biology, random effects, covariates and fishing. Each gives the values that Stan is
run with and the sentences that describe them, and a `Simulator` carries both. A result prints the sentences
of the simulator that it ran, so what is printed is what was used.

A new assumption belongs in one of the parts. Every kind of advice then follows it.
"""

from dataclasses import replace

from yearclass.advice.biology import FutureBiology
from yearclass.advice.draws import Draws
from yearclass.advice.fishing import FutureFishing
from yearclass.advice.recruitment import FutureYearClasses
from yearclass.advice.settings import recruitment_of
from yearclass.advice.simulator import Inputs, Simulator
from yearclass.advice.variations import FutureCovariates, FutureRandomEffects
from yearclass.model.advice import Scenario
from yearclass.program.future import Future


class FutureAssumptions:
    """What one scenario assumes of the years after the model's last. Each method runs it in another way."""

    def __init__(self, draws: Draws, scenario: Scenario, fishing: FutureFishing) -> None:
        self.draws = draws
        self.fishing = fishing
        self.biology = FutureBiology(draws, scenario)
        self.random_effects = FutureRandomEffects(draws, scenario)
        self.covariates = FutureCovariates(draws, scenario)
        self.recruitment = {
            stock: FutureYearClasses(draws, stock, recruitment_of(scenario, stock))
            for stock in draws.model.partition.stocks
        }

    def from_present(self, years: int, report_history: bool = False, report_fits: bool = False) -> Simulator:
        """Carry the assessment on for `years`, with each process random. Its observations may go on too."""
        inputs = [classes.from_present(years) for classes in self.recruitment.values()]
        for part in (self.biology, self.random_effects, self.covariates):
            inputs.append(part.from_present(years))
        first_drawn = {stock: each.first_drawn for stock, each in self.recruitment.items()}
        future = Future(years, redrawn_from=first_drawn)
        return self._simulator(future, inputs, report_history, report_fits)

    def from_unfished(self, settling_years: int, random_years: int) -> Simulator:
        """Start unfished, settle with no randomness, and then run with each process random."""
        inputs = [each.from_unfished(settling_years, random_years) for each in self.recruitment.values()]
        for part in (self.biology, self.random_effects, self.covariates):
            inputs.append(part.from_unfished(settling_years, random_years))
        return self._simulator(Future(settling_years + random_years, history=False), inputs)

    def at_equilibrium(self, years: int, report_history: bool = False) -> Simulator:
        """Start unfished and run with constant recruitment, so that the last year is a per-recruit state."""
        inputs = [classes.at_equilibrium(years) for classes in self.recruitment.values()]
        inputs.append(self.biology.at_equilibrium(years))
        inputs += [self.random_effects.at_equilibrium(), self.covariates.at_equilibrium()]
        future = Future(years, history=False, constant_recruitment=True)
        return self._simulator(future, inputs, report_history)

    def _simulator(
        self, future: Future, inputs: list[Inputs], report_history: bool = False, report_fits: bool = False
    ) -> Simulator:
        future = replace(
            future,
            targets=self.fishing.targets,
            reference=self.fishing.reference,
            control_rule=self.fishing.rule is not None,
            selectivity_years=self.biology.selectivity_years,
            length_years=self.biology.length_years,
            average_years=self.biology.average_years,
        )
        inputs = [self.fishing.inputs(), *inputs]
        return Simulator(self.draws, future, inputs, self.fishing.amounts, report_history, report_fits)
