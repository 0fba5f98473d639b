"""Reads CASAL's input files as a model, and its outputs for comparison."""

from yearclass.casal.importer import Imported, load_casal, read_casal
from yearclass.casal.log import LoggedPoint, read_log
from yearclass.casal.points import read_burn_in, read_points

__all__ = ["Imported", "LoggedPoint", "load_casal", "read_burn_in", "read_casal", "read_log", "read_points"]
