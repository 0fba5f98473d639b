"""The result of a management strategy evaluation, and the tables that managers read from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.advice.closed_loop.design import Design
from yearclass.advice.closed_loop.future_model import SimulatedData, assessment_model
from yearclass.advice.closed_loop.performance import Performance, criteria_of, margin, requirement
from yearclass.advice.closed_loop.rules import describe_procedure, formula
from yearclass.advice.closed_loop.tuning import Tuned
from yearclass.advice.draws import quantile_columns
from yearclass.display import Card, Result
from yearclass.errors import InputError, suggest
from yearclass.model import Assessment
from yearclass.model.mse import MseSettings, Procedure

CASE = ["operating_model", "procedure"]
SUMMARY = ["mean_catch", "catch_variation", "closure", "final_status", "above_target", "risk_3", "SSB_bias"]
COUNTS = {
    "refits": "refitted",
    "retried_refits": "retried",
    "failed_refits": "failed",
    "no_advice": "no_advice",
}
CLEAR_MARGIN = 2  # Monte Carlo errors; a nearer verdict could change with other random numbers


@dataclass(frozen=True, repr=False)
class StrategyEvaluation(Result):
    """How each management procedure did on each operating model. Read `summary()` and `criteria()` first.

    `quantities` holds every simulation, by operating model, procedure, simulation and year. What an
    assessment estimated is under the first year whose catch it set. `procedures` are as they were run, after
    any tuning. All procedures share their random numbers, so the differences between them are more precise
    than their separate Monte Carlo errors suggest.
    """

    procedures: dict[str, Procedure]
    quantities: xr.Dataset
    assumptions: list[str]
    cautions: list[str]
    seed: int
    _design: Design
    _tuned: dict[str, Tuned]
    _data: dict[tuple[str, str], SimulatedData]

    @property
    def model(self) -> Assessment:
        """The base case."""
        return self._design.model

    @property
    def settings(self) -> MseSettings:
        """The settings that were used, with the target and limits filled in."""
        return self._design.settings

    @property
    def years(self) -> range:
        """The years that were simulated."""
        return self._design.years

    @property
    def operating_models(self) -> list[str]:
        """The names of the true stocks. Procedures are tuned on the first."""
        return [str(name) for name in self.quantities.indexes["operating_model"]]

    def performance(self) -> pd.DataFrame:
        """Tabulate every measure, with its Monte Carlo standard error. `definitions()` explains them."""
        return self._measures.copy()

    def definitions(self) -> pd.Series:
        """Say what each measure is."""
        definitions: dict[str, str] = {}
        for performance in self._performances.values():
            definitions |= {name: each.definition for name, each in performance.statistics.items()}
        return pd.Series(definitions, name="definition").rename_axis("measure")

    def summary(self) -> pd.DataFrame:
        """Tabulate the main measures, with a row for each operating model and procedure."""
        rows = {case: rows_of_case(self._measures, *case)["value"][SUMMARY] for case in self._performances}
        table = pd.DataFrame(rows).T.rename_axis(index=CASE, columns=None)
        table.attrs["decimals"] = dict.fromkeys(SUMMARY, 3)
        if table["mean_catch"].max() >= 100:
            table.attrs["decimals"]["mean_catch"] = 0
        return table

    def criteria(self) -> pd.DataFrame:
        """Tabulate whether each criterion is `met`, and whether that is `clear` of Monte Carlo error."""
        rows = {}
        count = self.quantities.sizes["simulation"]
        for case in self._performances:
            for name, criterion in criteria_of(self.settings, self.model.yields.ccamlr).items():
                value, error = self._measures.loc[(*case, criterion.measure)]
                excess = margin(criterion, value)
                is_clear = abs(excess) > CLEAR_MARGIN * error
                if error == 0 and value in (0, 1):  # an event that was never seen may have a chance of 3 / n
                    is_clear = abs(excess) >= 3 / count
                rows[(*case, name)] = [requirement(criterion), value, error, excess >= 0, is_clear]
        index = pd.MultiIndex.from_tuples(list(rows), names=[*CASE, "criterion"])
        table = pd.DataFrame(list(rows.values()), index, ["requirement", "value", "se", "met", "clear"])
        return table.astype({"met": bool, "clear": bool})

    def refits(self) -> pd.DataFrame:
        """Count the refits, those retried and those that failed, and other times that a rule gave no catch.

        Each assessment of each simulation counts, the first too, although that has only the real data.
        """
        totals = self.quantities[list(COUNTS.values())].sum(["simulation", "year"]).to_dataframe(CASE)
        return totals.astype(int).set_axis(list(COUNTS), axis=1)

    def failures(self) -> pd.DataFrame:
        """List the refits that failed. `assessment` gives the model of any of them."""
        table = self.quantities[["failed", "data_year"]].to_dataframe([*CASE, "simulation", "year"])
        return table.loc[table["failed"] == 1, ["data_year"]].astype(int).reset_index()

    def trajectories(self) -> pd.DataFrame:
        """Tabulate the median and 95% interval of status and of catch, in each simulated year."""
        tables = {}
        for case in self._performances:
            future = self._case(*case).sel(year=list(self.years))
            columns: dict[str, Any] = {}
            for name in ("status", "catch"):
                quantiles = quantile_columns(future[name].to_numpy())
                columns |= {f"{name} {level}": values for level, values in quantiles.items()}
            tables[case] = pd.DataFrame(columns, future.indexes["year"])
        return pd.concat(tables, names=CASE)

    def rules(self) -> pd.DataFrame:
        """Give each procedure's formula, and say how it is applied."""
        rows = {}
        for name, procedure in self.procedures.items():
            description = describe_procedure(procedure)
            if procedure.tune and self._tuned[name].is_met and not self._tuned[name].is_at_end:
                description += f" Its {procedure.tune.setting} is tuned to {requirement(procedure.tune)}."
            rows[name] = {"formula": formula(procedure.rule), "description": description}
        return pd.DataFrame(rows).T.rename_axis("procedure")

    def tuning(self) -> pd.DataFrame:
        """Tabulate the values that were tried for each tuned setting, and mark those that were chosen."""
        rows = []
        for name, tuned in self._tuned.items():
            criterion = self.procedures[name].tune
            assert criterion is not None
            for value, result in sorted(tuned.trials.items()):
                rows.append([name, criterion.setting, value, criterion.measure, result, value == tuned.value])
        return pd.DataFrame(rows, columns=["procedure", "setting", "value", "measure", "result", "chosen"])

    def assessment(
        self, procedure: str, simulation: int, data_year: int, operating_model: str | None = None
    ) -> Assessment:
        """Return the model that a procedure refits in one simulation, counted from 0, with data to a year."""
        refitting = [name for name, each in self.procedures.items() if each.estimator == "refit"]
        operating_model = operating_model or self.operating_models[0]
        if procedure not in refitting:
            raise InputError(f"no procedure '{procedure}' refits; {suggest(procedure, refitting)}")
        if operating_model not in self.operating_models:
            advice = suggest(operating_model, self.operating_models)
            raise InputError(f"there is no operating model '{operating_model}'; {advice}")
        if simulation not in range(self.quantities.sizes["simulation"]):
            raise InputError(f"must be from 0 to {self.quantities.sizes['simulation'] - 1}", ("simulation",))
        if data_year not in range(self.years.start - 1, self.years[-1]):
            raise InputError(f"must be from {self.years.start - 1} to {self.years[-1] - 1}", ("data_year",))
        data = self._data[operating_model, procedure].select(slice(simulation, simulation + 1))
        run = self._design.runs[self.procedures[procedure].run]
        return assessment_model(run, self._design.plan, data, int(data_year))

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass mse --json` prints it.

        A procedure's counts are over all operating models, and its `performance` and `criteria` go by them.
        """
        counts = self.refits().groupby("procedure").sum()
        criteria = self.criteria()
        procedures = {}
        for name, rule in self.rules().to_dict("index").items():
            performance = {}
            verdicts = {}
            for truth in self.operating_models:
                performance[truth] = rows_of_case(self._measures, truth, name).to_dict("index")
                verdicts[truth] = rows_of_case(criteria, truth, name).to_dict("index")
            procedures[name] = {
                **counts.loc[name].to_dict(),
                **rule,
                "settings": self.procedures[name].plain(),
                "performance": performance,
                "criteria": verdicts,
            }
        return {
            "procedures": procedures,
            "operating_models": self.operating_models,
            "simulations": self.quantities.sizes["simulation"],
            "years": [self.years[0], self.years[-1]],
            "seed": self.seed,
            "definitions": self.definitions().to_dict(),
            "trajectories": self.trajectories().reset_index().to_dict("records"),
            "tuning": self.tuning().to_dict("records"),
            "failures": self.failures().to_dict("records"),
            "assumptions": self.assumptions,
            "cautions": self.cautions,
        }

    def verdicts(self) -> pd.DataFrame:
        """Tabulate "yes" or "no" for each criterion. A "?" follows one that Monte Carlo error could turn."""
        criteria = self.criteria()
        words = np.where(criteria["met"], "yes", "no").astype(object) + np.where(criteria["clear"], "", "?")
        by_criterion = pd.Series(words, criteria.index).where(criteria["value"].notna(), "")
        rows = {case: rows_of_case(by_criterion, *case) for case in self._performances}
        return pd.DataFrame(rows).T.rename_axis(index=CASE, columns=None)

    @property
    def verdict(self) -> str:
        """Say which procedures meet each standard on every operating model, and whether that is clear."""
        criteria = self.criteria()
        standards = [name.partition(":")[0] for name in criteria.index.get_level_values("criterion")]
        lines = []
        for standard, own in criteria.groupby(standards, sort=False):
            meeting = []
            doubtful = []
            for name, rows in own.groupby("procedure", sort=False):
                if rows["met"].all():
                    meeting.append(str(name))
                clearly_fails = (rows["clear"] & ~rows["met"]).any()
                if not (clearly_fails or rows["clear"].all()):
                    doubtful.append(str(name))
            line = f"{standard}: met by {', '.join(meeting) or 'no procedure'}."
            if doubtful:
                line += f" More simulations could change the answer for {', '.join(doubtful)}."
            lines.append(line)
        return "\n".join(lines) or "No criterion was set."

    def _case(self, operating_model: str, procedure: str) -> xr.Dataset:
        return self.quantities.sel(operating_model=operating_model, procedure=procedure)

    @cached_property
    def _performances(self) -> dict[tuple[str, str], Performance]:
        performances = {}
        for truth in self.operating_models:
            for name in self.procedures:
                case = self._case(truth, name)
                performances[truth, name] = Performance(case, self.settings, self.model.yields.ccamlr)
        return performances

    @cached_property
    def _measures(self) -> pd.DataFrame:
        rows = {}
        for case, performance in self._performances.items():
            for name in performance.statistics:
                rows[(*case, name)] = [performance.value(name), performance.standard_error(name)]
        index = pd.MultiIndex.from_tuples(rows, names=[*CASE, "measure"])
        return pd.DataFrame(list(rows.values()), index, ["value", "se"])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_performances"}

    def _card(self) -> Card:
        tables = {"Performance": self.summary(), "Criteria met": self.verdicts(), "Rules": self.rules()}
        text = "\n".join([self.assumptions[0], self.verdict, *self.cautions])
        return Card(f"Management strategy evaluation to {self.years[-1]}", text, tables)


def rows_of_case(table: Any, operating_model: str, procedure: str) -> Any:
    """Return the rows of a table or a column that are about one procedure on one operating model."""
    return table.xs(operating_model, level=0).xs(procedure, level=0) if len(table) else table.droplevel(CASE)
