"""Self-contained HTML reports."""

from yearclass.report.assessment import write_report
from yearclass.report.page import Notice, Plot, Section, Table, section_of, write_page, write_tables

__all__ = ["Notice", "Plot", "Section", "Table", "section_of", "write_page", "write_report", "write_tables"]
