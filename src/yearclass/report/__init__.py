"""Self-contained HTML reports."""

from yearclass.report import advice, validation  # noqa: F401  (they register their sections)
from yearclass.report.assessment import write_report
from yearclass.report.comparison import write_comparison
from yearclass.report.page import Notice, Plot, Section, Table, section_of, write_page, write_tables

__all__ = [
    "Notice",
    "Plot",
    "Section",
    "Table",
    "section_of",
    "write_comparison",
    "write_page",
    "write_report",
    "write_tables",
]
