"""Reads CASAL's input files as a model, and its outputs for comparison."""

from yearclass.casal.importer import Imported, load_casal, read_casal

__all__ = ["Imported", "load_casal", "read_casal"]
