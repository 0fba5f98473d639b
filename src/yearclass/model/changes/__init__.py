"""This package makes one model from another, and tells two models apart. A model itself never changes."""

from yearclass.model.changes.comparing import differences, fingerprint
from yearclass.model.changes.editing import with_changes, with_starts
from yearclass.model.changes.new_rows import needed_rows
from yearclass.model.changes.peeling import until_year
from yearclass.model.changes.run_settings import bridge_steps, named_runs
from yearclass.model.changes.runs import model_for_run
from yearclass.model.changes.updating import update_to_year

__all__ = [
    "bridge_steps",
    "differences",
    "fingerprint",
    "model_for_run",
    "named_runs",
    "needed_rows",
    "until_year",
    "update_to_year",
    "with_changes",
    "with_starts",
]
