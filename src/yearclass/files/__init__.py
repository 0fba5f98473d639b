"""model.toml and its tables, to and from a model."""

from yearclass.files.export import write_csv
from yearclass.files.json_text import from_json, to_json
from yearclass.files.load import load_model, read_model
from yearclass.files.save import save_model
from yearclass.files.tables import read_table

__all__ = ["from_json", "load_model", "read_model", "read_table", "save_model", "to_json", "write_csv"]
