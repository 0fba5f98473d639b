"""Retrospective analysis: Mohn's rho, and the skill of one-year hindcasts."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from yearclass.diagnostics.refits import attempt_each, converged_fit, failure_lines, failure_table
from yearclass.diagnostics.robustness.hindcast import COLUMNS, hindcast, skill
from yearclass.display import Diagnostic
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError
from yearclass.execution import Executor, executor_for, progress_bar
from yearclass.inference.evaluate import Points
from yearclass.inference.mode import Mode
from yearclass.model import Assessment
from yearclass.model.changes import until_year

FEWEST_FORECASTS = 3  # for a verdict on their skill
USUAL_RHO = (-0.15, 0.2)  # for the SSB of long-lived species (Hurtado-Ferro et al. 2015)


@dataclass(frozen=True, repr=False)
class Retrospective(Diagnostic):
    """Fits with the last years cut off, one more at a time.

    `trajectories` is indexed by each fit's `last_year` and by `year`; the latest is the full fit.
    A positive `rho` means that estimates were revised down as data were added. For SSB, one outside
    −0.15 to 0.2 is the usual cause for concern. A `mase` below 1 means that the model forecasts a series
    better than its previous observation does.
    """

    title = "Retrospective analysis"

    trajectories: pd.DataFrame
    hindcasts: pd.DataFrame
    peels: int
    failures: dict[int, str]  # by last year

    @property
    def differences(self) -> pd.DataFrame:
        """(peel − full) / full, in each peel's own last year."""
        *peeled, latest = sorted(self.trajectories.index.unique("last_year"))
        full = self.trajectories.loc[latest].loc[peeled]
        ends = self.trajectories.loc[[(year, year) for year in peeled]].droplevel("last_year")
        return (ends / full.where(full != 0) - 1).rename_axis("last_year")

    @property
    def rho(self) -> pd.Series:
        """Mohn's rho: the mean of `differences`."""
        return self.differences.mean().rename("rho").rename_axis("quantity")

    @property
    def mase(self) -> pd.DataFrame:
        """Each series' mean forecast error over that of its previous observation. Below 1 is skill."""
        return skill(self.hindcasts)

    @property
    def verdict(self) -> str:
        (low, high), count = USUAL_RHO, len(self.differences)
        lines = [
            f"Mohn's rho for {name} is {rho:.3f} over {count} peel{'s' * (count != 1)}, "
            f"{'within' if low <= rho <= high else 'outside'} the usual range of {low} to {high}."
            for name, rho in self.rho.dropna().items()
            if str(name).startswith("SSB")
        ]
        if poor := list(self.mase.query(f"mase > 1 and years >= {FEWEST_FORECASTS}").index):
            lines.append(f"The previous observation forecasts better than the model for: {', '.join(poor)}.")
        return "\n".join(lines + failure_lines(self.failures, self.peels, "peels"))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "rho": self.rho.to_frame().assign(peels=self.differences.count()),
            "mase": self.mase,
            "differences": self.differences,
            "hindcasts": self.hindcasts,
            "trajectories": self.trajectories,
            "failures": failure_table(self.failures, "last_year"),
        }


def retrospective(
    model: Assessment,
    peels: int = 5,
    *,
    start: Points = None,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
    progress: bool = True,
) -> Retrospective:
    """Refit with 1 to `peels` years cut off, and forecast the data of the year after each cut.

    `start` is for the full fit. Peels start from the model's own start values, which later data cannot reach.
    """
    first, last = model.years
    if not 1 <= peels <= last - first:
        raise InputError(f"must be from 1 to {last - first}, not {peels}", ("peels",))
    chosen, years = choose_engine(engine), range(last - peels, last)
    full = _trajectories(converged_fit(model, [start], chosen))
    with executor_for(executor) as pool, progress_bar("Peels", peels, progress) as advance:
        done, failures = attempt_each(partial(_peel, model, chosen), years, pool, advance)
    trajectories = {year: trajectory for year, (trajectory, _) in done.items()} | {last: full}
    hindcasts = pd.DataFrame([row for _, rows in done.values() for row in rows], columns=COLUMNS)
    return Retrospective(
        pd.concat(trajectories, names=["last_year"]),
        hindcasts.sort_values(["series", "year"], ignore_index=True),
        peels,
        failures,
    )


def _peel(model: Assessment, engine: Engine, year: int) -> tuple[pd.DataFrame, list[tuple]]:
    mode = converged_fit(until_year(model, year), [{}], engine)
    return _trajectories(mode), hindcast(model, year + 1, engine)


def _trajectories(mode: Mode) -> pd.DataFrame:
    quantities = mode.quantities.assign(status=mode.quantities["SSB"] / mode.quantities["B0"])
    columns = {}
    for name in filter(quantities.__contains__, ("SSB", "status", "recruitment", "exploitation")):
        values = quantities[name].transpose("year", ...)
        if values.ndim == 1:
            columns[name] = values.data
        else:
            labels = values[values.dims[1]].data
            columns |= {f"{name}[{label}]": values.data[:, i] for i, label in enumerate(labels)}
    return pd.DataFrame(columns, pd.Index(np.asarray(quantities["year"]), name="year"))
