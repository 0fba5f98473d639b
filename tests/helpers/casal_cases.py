"""The conformance cases, and edited copies of them."""

import json
import shutil
from pathlib import Path

import numpy as np

from yearclass.casal import read_casal, read_points
from yearclass.files import load_model, save_model
from yearclass.inference.evaluate import evaluate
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


def assert_close(ours, casal, path):
    if isinstance(casal, dict):
        for key, value in casal.items():
            assert_close(ours[key], value, f"{path}/{key}")
    else:
        np.testing.assert_allclose(ours, casal, rtol=1e-8, atol=1e-6, err_msg=path, strict=False)


def assert_matches_casal(model, folder):
    casal = expected(folder)
    aliases = list(model.parameters.aliases.items())[: len(casal["free_parameters"])]
    for (alias, rows), free in zip(aliases, casal["free_parameters"], strict=True):
        assert (alias, len(rows)) == (free["name"], free["size"])
        assert [model.parameters[row].lower for row in rows] == list(np.atleast_1d(free["lower"]))
        assert [model.parameters[row].upper for row in rows] == list(np.atleast_1d(free["upper"]))
    records = evaluate(model, read_points(folder / "points.dat", model)).records()
    for ours, point in zip(records, casal["points"], strict=True):
        for field in ("components", "objective", "B0", "SSB", "fits"):
            assert_close(ours[field], point[field], f"{point['kind']}/{field}")


def saved_and_loaded(folder, out):
    """The model after import and load, which must be the very model that was read directly."""
    direct = load(folder)
    save_model(direct, out)
    reloaded = load_model(out)
    assert reloaded.plain() == direct.plain()
    return reloaded
