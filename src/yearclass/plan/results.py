"""The outcome of a plan."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd

from yearclass.display import Card, Result
from yearclass.report.page import Notice, Section


@dataclass(frozen=True)
class PartOutcome:
    """One part of a plan. It was worked out now ("done"), was found from before ("cached"), or "failed".

    A part that was done has not `passed` if one of its checks failed, as when a fit did not converge.
    `result` is what the part's own command prints as JSON.
    """

    status: Literal["done", "cached", "failed"]
    passed: bool
    verdict: str
    section: Section = field(repr=False)
    result: Any = field(default=None, repr=False)

    @classmethod
    def failure(cls, title: str, cause: str) -> Self:
        """Describe a part that has no result."""
        return cls("failed", False, cause, Section(title, [Notice(f"This part failed.\n{cause}", False)]))

    def record(self) -> dict[str, Any]:
        """Return plain data."""
        if self.status == "failed":
            return {"status": self.status, "passed": False, "error": self.verdict}
        return {"status": self.status, "passed": self.passed, "verdict": self.verdict, "result": self.result}


@dataclass(frozen=True, repr=False)
class Document(Result):
    """What `assess` wrote. `report` is the page, and `files` lists it with every table and figure.

    `posterior` is the file of the base case's draws, which `yc.load_posterior` opens. It is None if the base
    case failed.
    """

    parts: dict[str, PartOutcome]
    report: Path
    files: list[Path]
    posterior: Path | None

    @property
    def passed(self) -> bool:
        """Say whether every part was done and passed its checks."""
        return all(part.passed for part in self.parts.values())

    @property
    def verdict(self) -> str:
        """Count the parts that were done, cached or failed, and say what is wrong with any."""
        statuses = [part.status for part in self.parts.values()]
        tally = [f"{statuses.count(status)} {status}" for status in ("done", "cached", "failed")]
        lines = [f"{', '.join(tally)}."]
        for name, part in self.parts.items():
            if not part.passed:
                trouble = "failed" if part.status == "failed" else "did not pass its checks"
                lines.append(f"{name} {trouble}: {' '.join(part.verdict.split())}")
        return "\n".join(lines)

    def summary(self) -> pd.DataFrame:
        """Tabulate each part's status, and whether it passed."""
        rows = [(part.status, part.passed) for part in self.parts.values()]
        return pd.DataFrame(rows, pd.Index(list(self.parts), name="part"), ["status", "passed"])

    def record(self) -> dict[str, Any]:
        """Return plain data, as `yearclass assess --json` prints it."""
        return {
            "passed": self.passed,
            "report": self.report,
            "posterior": self.posterior,
            "parts": {name: part.record() for name, part in self.parts.items()},
        }

    def _card(self) -> Card:
        return Card(str(self.report), self.verdict, {"Parts": self.summary()}, self.passed)
