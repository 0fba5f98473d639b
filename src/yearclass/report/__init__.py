"""Reports: one HTML page, with its tables as CSV, its figures as files and a copy in Markdown."""

from yearclass.report import advice, mse, status, validation  # noqa: F401  (they register their sections)
from yearclass.report.assessment import write_report
from yearclass.report.comparison import write_comparison
from yearclass.report.page import Notice, Plot, Section, Table, section_of
from yearclass.report.writing import write_document, write_page, write_tables

__all__ = [
    "Notice",
    "Plot",
    "Section",
    "Table",
    "section_of",
    "write_comparison",
    "write_document",
    "write_page",
    "write_report",
    "write_tables",
]
