"""The MAPs and the posterior on which a plan's analyses rest. They are kept as a batch keeps its runs."""

import filecmp
import hashlib
import shutil
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from yearclass.batch import Run, run_batch
from yearclass.batch.job import Job
from yearclass.batch.store import KEY_DIGITS, READ_ERRORS, RunOutput, load_mode, run_path
from yearclass.diagnostics.comparing.digest import digest
from yearclass.errors import YearclassError, YearclassWarning
from yearclass.execution import Executor
from yearclass.files.writing import write_atomically
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.other_modes import weigh_other_modes
from yearclass.inference.posterior import Posterior, load_posterior
from yearclass.inference.sample import sample
from yearclass.inference.sampling.checkpoint import run_key
from yearclass.model import Assessment
from yearclass.plan.settings import CheckedPlan
from yearclass.plan.store import cause_of, hash_of

POSTERIOR_FILE = "posterior.nc"


class MissingInput(YearclassError):
    """An analysis cannot be done, because what it rests on has failed."""


@dataclass
class BaseCase:
    """The runs of a plan. Each method finds its results in `folder`, or else works them out."""

    model: Assessment
    plan: CheckedPlan
    job: Job  # the settings of every fit
    folder: Path
    executor: Executor
    progress: bool
    given_posterior: Path | None = None

    @cached_property
    def fits(self) -> Mapping[str, Run]:
        """The MAP of the base case, of each step of the bridge and of each sensitivity."""
        return self._batch(self.plan.runs)

    @cached_property
    def mode(self) -> Mode:
        run = self.fits[self.plan.base]
        if run.file is None:
            raise MissingInput(f"the base case could not be fitted: {run.verdict}")
        return load_mode(run.file, self.model)

    @cached_property
    def sampled(self) -> Run:
        """The base case's posterior, as a run of a batch."""
        if self.given_posterior:
            return Run("cached", self.posterior.verdict, self.given_posterior, {}, digest(self.posterior))
        try:
            return self._sample()
        except Exception as error:
            return Run("failed", cause_of(error))

    @cached_property
    def sampled_sensitivities(self) -> Mapping[str, Run]:
        names = [name for name in self.plan.sensitivities.values() if name != self.plan.base]
        runs = self._batch(names, sample=True, **self.model.plan.sampling.plain())
        return {self.plan.base: self.sampled, **runs}

    @cached_property
    def posterior(self) -> Posterior:
        """The draws, which are read only if an analysis needs them."""
        return load_posterior(self.given_posterior or self._posterior_file(), self.model)

    @cached_property
    def posterior_key(self) -> str:
        with self._posterior_file().open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    def publish_posterior(self) -> Path | None:
        """Copy the posterior to a name that does not change, for other commands to read."""
        source = self.sampled.file
        if source is None:
            return None
        path = self.folder / POSTERIOR_FILE
        if not (path.exists() and filecmp.cmp(source, path, shallow=False)):
            with write_atomically(path) as temporary:
                shutil.copyfile(source, temporary)
        return path

    def _posterior_file(self) -> Path:
        if self.sampled.file is None:
            raise MissingInput("it needs the base case's posterior, which failed")
        return self.sampled.file

    def _batch(self, names: list[str], **sampling: Any) -> Mapping[str, Run]:
        job = self.job
        options: dict[str, Any] = {"seed": job.seed, "starts": job.starts, "engine": job.engine, **sampling}
        batch = run_batch(
            self.model, self.folder, names, executor=self.executor, progress=self.progress, **options
        )
        return batch.runs

    def _sample(self) -> Run:
        """Sample from the MAP. The draws are kept as they are made, so that an interruption loses few."""
        job = self.job
        settings = self.plan.sampling
        chain_key = run_key(self.model, self.mode, job.seed, settings, job.engine, other_modes=False)
        key = hash_of([job.key(self.model), chain_key, asdict(settings)])
        path = run_path(self.folder, f"{self.plan.base}-posterior", key)
        if path.exists():
            try:
                return Run.read("cached", path, self.model)
            except READ_ERRORS as error:
                warnings.warn(
                    f"{path} cannot be used ({error}); sampling again", YearclassWarning, stacklevel=1
                )

        # With a higher max_draws, chains that did not converge carry on from this same checkpoint.
        checkpoint = path.with_name(f"unfinished-{hash_of([job.key(self.model), chain_key])[:KEY_DIGITS]}")
        mode = weigh_other_modes(self.mode, job.engine)
        posterior = sample(
            self.model,
            mode,
            **asdict(settings),
            seed=job.seed,
            checkpoint=checkpoint,
            engine=job.engine,
            executor=self.executor,
            progress=self.progress,
        )
        RunOutput.from_result(posterior, mode).save(path)
        if posterior.converged or settings.method != "nuts":
            shutil.rmtree(checkpoint, ignore_errors=True)
        return Run.read("done", path, self.model)
