"""The outcome of a batch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from yearclass.batch.store import load_result, posterior_path, read_document
from yearclass.diagnostics.comparing.comparison import Comparison
from yearclass.diagnostics.comparing.digest import Digest
from yearclass.display import Card, Result
from yearclass.errors import InputError
from yearclass.inference.mode import Mode
from yearclass.inference.posterior import Posterior
from yearclass.model import Assessment


@dataclass(frozen=True)
class Run:
    """One run of a batch. It was worked out now ("done"), was found from before ("cached"), or "failed"."""

    status: Literal["done", "cached", "failed"]
    verdict: str  # its result's, or the cause of its failure
    file: Path | None = None
    figures: dict[str, Any] = field(default_factory=dict, repr=False)  # what `fit` or `sample` prints as JSON
    digest: Digest | None = field(default=None, repr=False)

    @classmethod
    def read(cls, status: Literal["done", "cached"], path: Path, model: Assessment) -> Self:
        """Read the run that is saved at `path`."""
        document = read_document(path)
        digest = Digest.from_plain(model, document["digest"])
        file = path if "fit" in document else posterior_path(path)
        return cls(status, digest.verdict, file, document["figures"], digest)

    @property
    def converged(self) -> bool:
        """Say whether the run converged. One that failed did not."""
        return self.digest is not None and self.digest.converged

    def record(self) -> dict[str, Any]:
        """Return the run's file and leading figures, or its error, as plain data."""
        if self.status == "failed":
            return {"status": self.status, "error": self.verdict}
        # A fit has a `status` of its own, the last SSB over B0.
        renamed = {"status": "stock_status"}
        figures = {renamed.get(name, name): value for name, value in self.figures.items()}
        return {"status": self.status, "file": self.file, **figures}


class Batch(Result, Mapping[str, Mode | Posterior]):
    """The result of each run that has one, by name. Each is read from its file when it is asked for.

    `runs` describes every run, including those that failed.
    """

    def __init__(self, runs: dict[str, Run]) -> None:
        self.runs = runs
        self._files = {name: run.file for name, run in runs.items() if run.file}
        self._digests = {name: run.digest for name, run in runs.items() if run.digest}

    def __getitem__(self, name: str) -> Mode | Posterior:
        return load_result(self._files[name], self._digests[name].model)

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    @property
    def passed(self) -> bool:
        """Say whether every run finished and converged."""
        return all(run.converged for run in self.runs.values())

    @property
    def verdict(self) -> str:
        """Count the runs that were done, cached or failed, and name each that failed or did not converge."""
        counts = self.summary()["status"].value_counts()
        tally = [f"{counts.get(status, 0)} {status}" for status in ("done", "cached", "failed")]
        lines = [f"{', '.join(tally)}."]
        for name, run in self.runs.items():
            if run.status == "failed":
                lines.append(f"{name} failed: {' '.join(run.verdict.split())}")
            elif not run.converged:
                lines.append(f"{name}: {run.verdict.splitlines()[0]}")
        return "\n".join(lines)

    def compare(self) -> Comparison:
        """Set the runs that have a result side by side."""
        if not self:
            raise InputError(f"there is nothing to compare: {self.verdict}")
        return Comparison(self._digests)

    def summary(self) -> pd.DataFrame:
        """Tabulate each run's status, whether it converged, and its file."""
        rows = [(run.status, run.converged, str(run.file or "")) for run in self.runs.values()]
        return pd.DataFrame(rows, pd.Index(list(self.runs), name="run"), ["status", "converged", "file"])

    def record(self) -> dict[str, dict[str, Any]]:
        """Return plain data, as `yearclass batch --json` prints it."""
        return {name: run.record() for name, run in self.runs.items()}

    def _card(self) -> Card:
        return Card("Batch", self.verdict, {"Runs": self.summary()}, self.passed)
