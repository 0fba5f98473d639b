"""The report of an assessment."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from yearclass import plots
from yearclass.inference.posterior import Posterior
from yearclass.report.page import Notice, Plot, Section, Table, section_of, write_page


def write_report(posterior: Posterior, path: str | Path, extra: Iterable[Any] = ()) -> Path:
    """Write the report as one HTML file. `extra` holds other results, or sections, to include."""
    sections = [
        Section("Verdict", [Notice(posterior.verdict, posterior.converged)]),
        Section("Stock status", [Plot(plots.biomass(posterior), "Spawning biomass.")]),
        *map(section_of, extra),
        Section("Estimates", [Table(posterior.summary(), "The posterior of each parameter.")]),
    ]
    return write_page(posterior.model.title or "Stock assessment", sections, path)
