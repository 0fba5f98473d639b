"""Reads CASAL's input files as a model, and its outputs for comparison."""

from yearclass.casal.importer import load_casal, read_burn_in, read_casal
from yearclass.casal.log import read_log
from yearclass.importing.logs import LoggedPoint
from yearclass.importing.points import read_points
from yearclass.importing.settings import Imported

__all__ = ["Imported", "LoggedPoint", "load_casal", "read_burn_in", "read_casal", "read_log", "read_points"]
