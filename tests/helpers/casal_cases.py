"""The conformance cases, and edited copies of them."""

import json
import shutil
from pathlib import Path

from yearclass.casal import read_casal
from yearclass.model import Assessment

FEATURES = Path(__file__).parents[1] / "casal" / "features"
CASES = sorted(path.name for path in FEATURES.iterdir() if path.is_dir())


def load(folder):
    return read_casal(folder).build(Assessment)


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def edited(folder, case, *edits):
    """A copy of a case in which each (file, old, new) is applied once; an empty `old` appends."""
    for path in (FEATURES / case).glob("*.csl"):
        shutil.copyfile(path, folder / path.name)
    for role, old, new in edits:
        path = folder / f"{role}.csl"
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1) if old else f"{text}\n{new}\n", encoding="utf-8")
    return folder


def population(old, new):
    return "population", old, new


def estimation(old, new):
    return "estimation", old, new


def estimate(key, lower, upper, more="prior uniform"):
    return estimation("", f"@estimate\nparameter {key}\nlower_bound {lower}\nupper_bound {upper}\n{more}")
