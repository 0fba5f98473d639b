"""Run the three stages of a validation in turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.display import Card, Diagnostic
from yearclass.engines import Engine, choose_engine
from yearclass.errors import InputError
from yearclass.execution import Executor
from yearclass.inference.posterior import Posterior
from yearclass.inference.sample import sample
from yearclass.model import Assessment
from yearclass.validation.casal_results import read_chains, read_mpd
from yearclass.validation.fixed_run import FixedRun, compare_fixed_run
from yearclass.validation.modes import Modes, compare_modes
from yearclass.validation.posteriors import Posteriors, check_comparable, compare_posteriors
from yearclass.validation.stage import Stage

TITLES = {"fixed": "Stage 1, fixed parameters", "modes": "Stage 2, MAP", "posteriors": "Stage 3, posterior"}


@dataclass(frozen=True, repr=False)
class Validation(Diagnostic):
    """A model's results beside CASAL's or Casal2's, whose columns in the tables are named "casal".

    The stages are those of Webber et al. (2021). The verdict says which passed and which were not checked.

    - In `fixed`, a number at CASAL's MPD agrees if its `ratio` of difference to rounding error is at most 1.
    - In `modes`, our MAP passes if its objective is at most 0.01 above that at CASAL's MPD.
    - In `posteriors`, a quantity agrees if its gap `z`, in Monte Carlo standard errors, is within `limit`.
    """

    fixed: FixedRun
    modes: Modes
    posteriors: Posteriors | None

    @property
    def title(self) -> str:  # type: ignore[override]
        """The heading, which names the program that the model is compared with."""
        return f"Validation against {self.fixed.program}"

    @property
    def stages(self) -> dict[str, Stage]:
        """The three stages by name, including one that was not checked."""
        not_checked = Stage(None, f"none of {self.fixed.program}'s chains was given.", pd.DataFrame())
        return {"fixed": self.fixed, "modes": self.modes, "posteriors": self.posteriors or not_checked}

    @property
    def passed(self) -> bool:
        """Whether no stage failed. One that could not be checked does not count against it."""
        return all(stage.passed is not False for stage in self.stages.values())

    @property
    def verdict(self) -> str:
        """A line for each stage, with its outcome and what it found."""
        return "\n".join(
            f"{TITLES[name]}, {stage.outcome}: {stage.finding}" for name, stage in self.stages.items()
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the table of each stage that was run, and every number of stage 1 as `values`."""
        tables = {name: stage.table for name, stage in self.stages.items() if not stage.table.empty}
        return tables | {"values": self.fixed.values}

    def record(self) -> dict[str, Any]:
        """Return what `yearclass validate --json` prints."""
        stages = [
            {
                "stage": number,
                "name": name,
                "passed": stage.passed,
                "finding": stage.finding,
                "table": stage.table,
            }
            for number, (name, stage) in enumerate(self.stages.items(), 1)
        ]
        return {"passed": self.passed, "stages": stages}

    def _card(self) -> Card:
        return replace(super()._card(), passed=self.passed)


def validate(
    model: Assessment,
    mpd: str | Path,
    samples: str | Path | Sequence[str | Path] = (),
    *,
    burn_in: int | None = None,
    posterior: Posterior | None = None,
    seed: int | None = 1,
    engine: str | Engine = "auto",
    executor: Executor | None = None,
) -> Validation:
    """Compare a model with CASAL's or Casal2's results for it.

    `mpd` is the output of `casal -e` or `casal2 -e`, or else a parameter file, with which stage 1 can check
    nothing. `samples` are its samples.N files, whose first `burn_in` rows are dropped; `read_burn_in` gives
    the number in the model's files. They are compared with `posterior`, or with one that is sampled now.
    """
    paths = [samples] if isinstance(samples, str | Path) else list(samples)
    engine = choose_engine(engine)
    if paths and (burn_in is None or burn_in < 0):
        raise InputError("must say how many rows of each chain to drop, 0 or more", ("burn_in",))
    if not paths and (posterior is not None or burn_in is not None):
        raise InputError("are needed if a posterior or a burn-in is given", ("samples",))
    estimate = read_mpd(mpd, model)
    chains = read_chains(paths, model, burn_in or 0) if paths else None
    if chains and posterior:
        check_comparable(posterior, model, chains)

    fixed = compare_fixed_run(model, estimate, engine)
    modes = compare_modes(fixed, seed, engine, executor)
    if chains is None:
        return Validation(fixed, modes, None)
    # Start where CASAL's chains began, in case there are several modes.
    start = estimate.point.assign(**chains.held)
    posterior = posterior or sample(model, start, seed=seed, engine=engine, executor=executor)
    return Validation(fixed, modes, compare_posteriors(chains, posterior))
