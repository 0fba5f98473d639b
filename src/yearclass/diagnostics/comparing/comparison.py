"""Several fits or posteriors side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from yearclass.diagnostics.comparing.cross_validation import (
    data_difference,
    has_estimated_sample_size,
    ranking,
)
from yearclass.diagnostics.comparing.digest import COLUMNS, Digest, digest
from yearclass.display import Diagnostic, card
from yearclass.errors import InputError, suggest
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior

SHORT_SERIES = 8  # longer ones, such as year classes, are left out of the wide table


@dataclass(frozen=True, repr=False)
class Comparison(Diagnostic):
    """Runs side by side. An estimate is the MAP of a fit or the median of a posterior.

    `lower` and `upper` span 95%: of the draws, or for a fit by the delta method on the log scale. B_current,
    status and VB_current are of each run's own last year; VB is the biomass vulnerable to a fishery.
    """

    digests: dict[str, Digest]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """How each was made. Runs with the same number under `data` were fitted to the same data."""
        numbers = {name: number for number, names in enumerate(self._same_data, 1) for name in names}
        rows = {
            name: {
                "method": each.method,
                "converged": each.converged,
                "last_year": each.model.years[1],
                "data": numbers[name],
            }
            for name, each in self.digests.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("run")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """By run and name: the leading quantities, then each parameter that any run estimates or changes."""
        every = pd.concat([each.parameters for each in self.digests.values()]).groupby(level=0, sort=False)
        shown = every["estimated"].any() | (every["estimate"].nunique() > 1)
        rows = {
            name: pd.concat([each.stock, each.parameters.loc[shown[each.parameters.index], COLUMNS]])
            for name, each in self.digests.items()
        }
        return pd.concat(rows, names=["run", "name"])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row of estimates for each run, as in Table 8 of Hillary et al. (2006)."""
        left_out = {"recruitment.B0"}  # it is B0 again
        for each in self.digests.values():
            for names in each.model.parameters.series.values():
                left_out.update(names if len(names) > SHORT_SERIES else ())
        leading = [name for each in self.digests.values() for name in each.stock.index]
        ordered = dict.fromkeys([*leading, *self.estimates.index.get_level_values("name")])
        wide = self.estimates["estimate"].unstack("name")
        return wide.loc[list(self.digests), [name for name in ordered if name not in left_out]]

    @cached_property
    def trajectories(self) -> pd.DataFrame:
        """SSB, status and recruitment of all stocks together, by run, quantity and year."""
        return pd.concat({name: each.trajectories for name, each in self.digests.items()}, names=["run"])

    @cached_property
    def objectives(self) -> pd.DataFrame:
        """Each fit's objective and its components. They can be compared only where the data are the same."""
        fits = {name: each.components for name, each in self.digests.items() if each.components is not None}
        if not fits:
            return pd.DataFrame()
        table = pd.concat(fits, names=["run"]).droplevel(-1)
        table.insert(
            0, "objective", [parts.to_numpy().sum() for parts in fits.values()], allow_duplicates=True
        )
        return table

    def loo(self, runs: Sequence[str] | None = None) -> pd.DataFrame:
        """The posteriors ranked by PSIS-LOO, leaving out one year of one series at a time.

        A higher elpd predicts better; a `difference` within two of its standard errors settles nothing.
        `unreliable` counts the points with a Pareto k above 0.7. Refused unless all have the same data.
        """
        names, pointwise = list(self.digests if runs is None else runs), {}
        for name in names:
            if name not in self.digests:
                raise InputError(f"there is no run '{name}'; {suggest(name, self.digests)}")
            if cause := self._unfit_for_loo(name) or self._unlike(name, names[0]):
                raise InputError(f"PSIS-LOO is refused: {cause}")
            pointwise[name] = self.digests[name].loo
        if len(pointwise) < 2:
            raise InputError("PSIS-LOO needs two or more posteriors")
        return ranking(pointwise)

    @cached_property
    def rankings(self) -> list[pd.DataFrame]:
        """`loo` of each set of posteriors that have the same data."""
        sets = [[name for name in names if not self._unfit_for_loo(name)] for names in self._same_data]
        return [self.loo(names) for names in sets if len(names) > 1]

    @property
    def refusals(self) -> list[str]:
        """Why posteriors are missing from `rankings`, or ranked apart from the first."""
        sampled = [name for name, each in self.digests.items() if each.method != "map"]
        causes = (self._unfit_for_loo(name) or self._unlike(name, sampled[0]) for name in sampled)
        return [f"PSIS-LOO is refused: {cause}." for cause in causes if cause and len(sampled) > 1]

    @property
    def converged(self) -> bool:
        """Whether every run did."""
        return bool(self.runs["converged"].all())

    @property
    def verdict(self) -> str:
        B0, status = self.table["B0"], self.table["status"]
        lines = [
            f"B0 ranges from {B0.min():,.0f} t ({B0.idxmin()}) to {B0.max():,.0f} t ({B0.idxmax()}), and "
            f"status from {status.min():.1%} ({status.idxmin()}) to {status.max():.1%} ({status.idxmax()})."
        ]
        if len(B0) == 1:
            lines = [f"There is one run, with a B0 of {B0.min():,.0f} t and a status of {status.min():.1%}."]
        if not self.converged:
            lines.append(f"Not converged: {', '.join(self.runs.index[~self.runs['converged']])}.")
        if unknown := [name for name, each in self.digests.items() if each.stock["sd"].isna().all()]:
            lines.append(f"The stock's size is on a bound or undetermined in: {', '.join(unknown)}.")
        if self.runs["last_year"].nunique() > 1:
            lines.append("The runs end in different years, and status is that of each one's last.")
        if refusals := self.refusals:
            more = f" It is refused for {len(refusals) - 1} more." if refusals[1:] else ""
            lines.append(refusals[0] + more)
        return "\n".join(lines)

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "comparison": self.runs.join(self.table),
            "estimates": self.estimates,
            "trajectories": self.trajectories,
        }
        if len(self.objectives):
            tables["objectives"] = self.objectives
        if self.rankings:
            tables["loo"] = pd.concat(self.rankings).join(self.runs["data"])
        return tables

    def record(self) -> dict[str, Any]:
        return {"loo": None, **self.tables(), "refusals": self.refusals}

    def _repr_html_(self) -> str:
        return card("Comparison of runs", self.verdict, {"Estimates": self.table}, self.converged)

    @cached_property
    def _same_data(self) -> list[list[str]]:
        sets: list[list[str]] = []
        for name in self.digests:
            if found := next((names for names in sets if not self._unlike(name, names[0])), None):
                found.append(name)
            else:
                sets.append([name])
        return sets

    def _unlike(self, name: str, other: str) -> str | None:
        cause = data_difference(self.digests[name].model, self.digests[other].model)
        return cause and f"'{name}' and '{other}' have different data, as {cause}"

    def _unfit_for_loo(self, name: str) -> str | None:
        each = self.digests[name]
        if each.method != "nuts":
            return f"'{name}' was not sampled by NUTS"
        if each.loo is None:
            return f"'{name}' has no observations"
        if has_estimated_sample_size(each.model):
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
