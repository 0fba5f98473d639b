"""Reading and writing model.toml and its tables."""

from yearclass.files.load import from_json, load_model, read_model
from yearclass.files.save import save_model, to_json
from yearclass.files.tables import read_table
from yearclass.files.writing import write_csv

__all__ = ["from_json", "load_model", "read_model", "read_table", "save_model", "to_json", "write_csv"]
