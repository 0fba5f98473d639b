"""Several fits or posteriors side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from yearclass.diagnostics.comparing.aic import aic_cautions, aic_ranking, why_no_aic
from yearclass.diagnostics.comparing.cross_validation import (
    data_difference,
    has_estimated_sample_size,
    ranking,
)
from yearclass.diagnostics.comparing.digest import COLUMNS, Digest, digest
from yearclass.diagnostics.multipliers import series_not_fitted
from yearclass.display import Card, Diagnostic
from yearclass.errors import InputError, suggest
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior

MAX_SERIES_LENGTH = 8  # longer series of parameters, such as year classes, are left out of the wide table


@dataclass(frozen=True, repr=False)
class Comparison(Diagnostic):
    """Runs side by side. An estimate is the MAP of a fit or the median of a posterior.

    `lower` and `upper` span 95%: of the draws, or for a fit by the delta method on the log scale. B_current,
    status and VB_current are of each run's own last year; VB is the biomass vulnerable to a fishery.
    """

    digests: dict[str, Digest]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """How each run was made. Runs with the same number under `data` were fitted to the same data."""
        data_numbers: dict[str, int] = {}
        for number, names in enumerate(self._groups_with_same_data, start=1):
            data_numbers |= dict.fromkeys(names, number)
        rows = {
            name: {
                "method": run.method,
                "converged": run.converged,
                "last_year": run.model.years[1],
                "data": data_numbers[name],
            }
            for name, run in self.digests.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("run")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The leading quantities and each parameter that any run estimates or changes, by run and name."""
        by_parameter = pd.concat([run.parameters for run in self.digests.values()]).groupby(
            level=0, sort=False
        )
        is_shown = by_parameter["estimated"].any() | (by_parameter["estimate"].nunique() > 1)
        tables = {}
        for name, run in self.digests.items():
            parameters = run.parameters.loc[is_shown[run.parameters.index], COLUMNS]
            tables[name] = pd.concat([run.stock, parameters])
        return pd.concat(tables, names=["run", "name"])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row of estimates for each run, as in Table 8 of Hillary et al. (2006)."""
        left_out = {"recruitment.B0"}  # it is B0 again
        leading: list[str] = []
        for run in self.digests.values():
            leading.extend(run.stock.index)
            for names in run.model.parameters.series.values():
                if len(names) > MAX_SERIES_LENGTH:
                    left_out.update(names)
        ordered = dict.fromkeys([*leading, *self.estimates.index.get_level_values("name")])
        wide = self.estimates["estimate"].unstack("name")
        wide = wide.loc[list(self.digests), [name for name in ordered if name not in left_out]]
        for quantity, rows in self.in_common_year["estimate"].groupby(level="quantity"):
            wide[f"{quantity}_{self.common_year}"] = rows.droplevel("quantity")
        return wide

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """SSB, status and recruitment of all stocks together, by run, quantity and year."""
        return pd.concat({name: run.trajectories for name, run in self.digests.items()}, names=["run"])

    @property
    def common_year(self) -> int | None:
        """The latest year that every run covers, or None if they have none in common."""
        first = max(run.model.years[0] for run in self.digests.values())
        last = min(run.model.years[1] for run in self.digests.values())
        return last if first <= last else None

    @cached_property
    def in_common_year(self) -> pd.DataFrame:
        """SSB and status of all stocks together in `common_year`, by run and quantity.

        It is empty unless the runs end in different years, as the steps of a bridge do.
        """
        table = self.trajectories
        if self.runs["last_year"].nunique() == 1 or self.common_year is None:
            return table.iloc[:0].droplevel("year")
        return table.xs(self.common_year, level="year").drop("recruitment", level="quantity")

    @cached_property
    def objectives(self) -> pd.DataFrame:
        """Each fit's objective and its components. They can be compared only where the data are the same.

        A marginal objective, with random effects integrated out, cannot be compared with a joint one. If
        there are both kinds, the marginal ones stand apart, under `marginal_objective`.
        """
        fits = {name: run.components for name, run in self.digests.items() if run.components is not None}
        if not fits:
            return pd.DataFrame()
        table = pd.concat(fits, names=["run"]).droplevel(-1)
        totals = pd.Series([components.to_numpy().sum() for components in fits.values()], table.index)
        if self._mixes_marginal_and_joint:
            is_marginal = totals.index.isin(self._marginal_fits)
            table.insert(0, "marginal_objective", totals.where(is_marginal), allow_duplicates=True)
            totals = totals.where(~is_marginal)
        table.insert(0, "objective", totals, allow_duplicates=True)
        return table

    def loo(self, runs: Sequence[str] | None = None) -> pd.DataFrame:
        """Rank the posteriors by PSIS-LOO, leaving out one year of one series at a time.

        A higher elpd predicts better; a `difference` within two of its standard errors settles nothing.
        `unreliable` counts the points with a Pareto k above 0.7. All must have been fitted to the same data.
        """
        names = list(self.digests if runs is None else runs)
        pointwise = {}
        for name in names:
            if name not in self.digests:
                raise InputError(f"there is no run '{name}'; {suggest(name, self.digests)}")
            cause = self._why_no_loo(name) or self._data_difference(name, names[0])
            if cause:
                raise InputError(f"PSIS-LOO is refused: {cause}")
            pointwise[name] = self.digests[name].loo
        if len(pointwise) < 2:
            raise InputError("PSIS-LOO needs two or more posteriors")
        return ranking(pointwise)

    @cached_property
    def rankings(self) -> list[pd.DataFrame]:
        """The `loo` of each set of posteriors that have the same data."""
        rankings = []
        for group in self._groups_with_same_data:
            names = [name for name in group if not self._why_no_loo(name)]
            if len(names) > 1:
                rankings.append(self.loo(names))
        return rankings

    @property
    def refusals(self) -> list[str]:
        """Why posteriors are missing from `rankings`, or are ranked apart from the first."""
        sampled = [name for name, run in self.digests.items() if run.method != "map"]
        if len(sampled) < 2:
            return []
        causes = [self._why_no_loo(name) or self._data_difference(name, sampled[0]) for name in sampled]
        return [f"PSIS-LOO is refused: {cause}." for cause in causes if cause]

    def aic(self, runs: Sequence[str] | None = None) -> pd.DataFrame:
        """Rank fits by AIC, with any random effects integrated out. All must have the same data and weights.

        A lower `aic` is better, and a `difference` of less than about 2 settles nothing.
        """
        names = list(self.digests if runs is None else runs)
        for name in names:
            if name not in self.digests:
                raise InputError(f"there is no run '{name}'; {suggest(name, self.digests)}")
            cause = why_no_aic(name, self.digests[name]) or self._data_difference(name, names[0])
            if cause:
                raise InputError(f"AIC is refused: {cause}")
        if len(set(names)) < 2:
            raise InputError("AIC needs two or more fits")
        return aic_ranking({name: self.digests[name] for name in names})

    @cached_property
    def aic_rankings(self) -> list[pd.DataFrame]:
        """The `aic` of each set of fits that have the same data, if any of the set is marginal."""
        rankings = []
        for group in self._groups_with_same_data:
            names = [name for name in group if not why_no_aic(name, self.digests[name])]
            if len(names) > 1 and not set(names).isdisjoint(self._marginal_fits):
                rankings.append(self.aic(names))
        return rankings

    @property
    def aic_refusals(self) -> list[str]:
        """Why fits are missing from `aic_rankings`, or are ranked apart from the first marginal one."""
        fits = {name: run for name, run in self.digests.items() if run.method == "map"}
        if len(fits) < 2 or not self._marginal_fits:
            return []
        first = self._marginal_fits[0]
        causes = [why_no_aic(name, fit) or self._data_difference(name, first) for name, fit in fits.items()]
        return [f"AIC is refused: {cause}." for cause in causes if cause]

    @property
    def converged(self) -> bool:
        """Whether every run converged."""
        return bool(self.runs["converged"].all())

    @property
    def verdict(self) -> str:
        lines = [self._range_of_results()]
        if (self.runs["method"] == "map").all():
            lines.append("These are MAP estimates, which can lie far from a posterior's medians.")
        if not self.converged:
            lines.append(f"Not converged: {', '.join(self.runs.index[~self.runs['converged']])}.")
        size_unknown = [name for name, run in self.digests.items() if run.stock["sd"].isna().all()]
        if size_unknown:
            lines.append(f"The stock's size is on a bound or undetermined in: {', '.join(size_unknown)}.")
        if self.runs["last_year"].nunique() > 1:
            lines.append("The runs end in different years, and status is that of each one's last.")
        if len(self.in_common_year):
            status = self.in_common_year["estimate"].xs("status", level="quantity")
            lines.append(
                f"In {self.common_year}, which they all cover, status ranges from {status.min():.1%} "
                f"({status.idxmin()}) to {status.max():.1%} ({status.idxmax()})."
            )
        if self._mixes_marginal_and_joint:
            lines.append(
                f"Random effects are integrated out in: {', '.join(self._marginal_fits)}. A marginal "
                "objective cannot be compared with the joint objectives of the other fits, so it is listed "
                "apart."
            )
        lines += self._aic_lines()
        lines += self._not_fitted_lines()
        for refusals in (self.aic_refusals, self.refusals):
            if len(refusals) > 1:
                lines.append(f"{refusals[0]} It is refused for {len(refusals) - 1} more.")
            else:
                lines += refusals
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "comparison": self.runs.join(self.table),
            "estimates": self.estimates,
            "trajectories": self.trajectories,
        }
        if len(self.objectives):
            tables["objectives"] = self.objectives
        if self.aic_rankings:
            tables["aic"] = pd.concat(self.aic_rankings).join(self.runs["data"])
        if self.rankings:
            tables["loo"] = pd.concat(self.rankings).join(self.runs["data"])
        return tables

    def record(self) -> dict[str, Any]:
        return {"loo": None, "aic": None, **self.tables(), "refusals": self.aic_refusals + self.refusals}

    def _card(self) -> Card:
        return Card("Comparison of runs", self.verdict, {"Estimates": self.table}, self.converged)

    def _range_of_results(self) -> str:
        B0 = self.table["B0"]
        status = self.table["status"]
        if len(B0) == 1:
            return f"There is one run, with a B0 of {B0.min():,.0f} t and a status of {status.min():.1%}."
        return (
            f"B0 ranges from {B0.min():,.0f} t ({B0.idxmin()}) to {B0.max():,.0f} t ({B0.idxmax()}), and "
            f"status from {status.min():.1%} ({status.idxmin()}) to {status.max():.1%} ({status.idxmax()})."
        )

    def _aic_lines(self) -> list[str]:
        lines = []
        ranked: dict[str, Digest] = {}
        for table in self.aic_rankings:
            best, second = table.index[:2]
            lines.append(
                f"AIC is lowest for {best}, and {table['difference'].iloc[1]:.1f} higher for {second}."
            )
            ranked |= {name: self.digests[name] for name in table.index}
        return lines + aic_cautions(ranked)

    def _not_fitted_lines(self) -> list[str]:
        runs_by_series: dict[str, list[str]] = {}
        for name, run in self.digests.items():
            for series in series_not_fitted(run.model):
                runs_by_series.setdefault(series, []).append(name)
        return [f"{series} is not fitted in: {', '.join(names)}." for series, names in runs_by_series.items()]

    @property
    def _marginal_fits(self) -> list[str]:
        return [name for name, run in self.digests.items() if run.is_marginal]

    @property
    def _mixes_marginal_and_joint(self) -> bool:
        kinds = {run.is_marginal for run in self.digests.values() if run.method == "map"}
        return len(kinds) > 1

    @cached_property
    def _groups_with_same_data(self) -> list[list[str]]:
        groups: list[list[str]] = []
        for name in self.digests:
            for group in groups:
                if not self._data_difference(name, group[0]):
                    group.append(name)
                    break
            else:
                groups.append([name])
        return groups

    def _data_difference(self, name: str, other: str) -> str | None:
        cause = data_difference(self.digests[name].model, self.digests[other].model)
        return f"'{name}' and '{other}' have different data, as {cause}" if cause else None

    def _why_no_loo(self, name: str) -> str | None:
        run = self.digests[name]
        if run.method != "nuts":
            return f"'{name}' was not sampled by NUTS"
        if run.loo is None:
            return f"'{name}' has no observations"
        if has_estimated_sample_size(run.model):
            return f"'{name}' estimates a sample size, so its data are not fixed"
        return None


def compare(results: Mapping[str, Mode | Posterior]) -> Comparison:
    """Compare fits or posteriors, given by name. They need not be of the same model, years or data."""
    if not isinstance(results, Mapping) or not results:
        raise InputError("give the results to compare by name, as {'base': posterior, ...}")
    digests = {}
    for name, result in results.items():
        if not isinstance(result, Mode | Posterior):
            raise InputError(f"is a {type(result).__name__}, not a fit or a posterior", (name,))
        digests[str(name)] = digest(result)
    return Comparison(digests)
