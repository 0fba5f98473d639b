"""Reads Casal2's input files as a model, and its outputs for comparison."""

from yearclass.casal2.importer import load_casal2, read_burn_in, read_casal2
from yearclass.casal2.log import read_log
from yearclass.importing.points import read_points

__all__ = ["load_casal2", "read_burn_in", "read_casal2", "read_log", "read_points"]
