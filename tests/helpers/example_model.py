"""The small two-sex model that tests of the model and its files start from."""

from functools import cache
from pathlib import Path

from yearclass.files import load_model

FOLDER = Path(__file__).parents[1] / "files" / "format-1"
STRENGTH = "recruitment.year_classes.strength"

# Changes that add a second area and a tag release.
SPATIAL = {
    "partition.area": ["east", "west"],
    "partition.tag": ["t1"],
    "recruitment.area": "east",
    "migration.out": {
        "step": "winter",
        "source": "east",
        "destination": "west",
        "rate": 0.2,
        "adjustments": {"years": [2002, 2005], "values": [0.1, 0.2, 0.3, 0.4]},
    },
    "release.late": {"tag": "t1", "year": 2005, "step": "summer", "number": 100, "proportions": 1},
    "penalty.tagged": {"type": "tagged", "release": "late", "multiplier": 1},
}


@cache
def example():
    return load_model(FOLDER)
