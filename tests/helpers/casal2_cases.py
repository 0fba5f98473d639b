"""Small simulated models in Casal2's format, and copies of them with their text changed."""

import warnings
from pathlib import Path

import yearclass as yc

FOLDERS = {
    "two-sex": Path(__file__).parents[2] / "notebooks" / "data" / "simulated-casal2",
    **{folder.name: folder for folder in sorted((Path(__file__).parents[1] / "casal2" / "models").iterdir())},
}

# Reads the survey's 8 ages of each sex as 16 ages of all fish.
UNSEXED = {
    "male female\nselectivities SurveySel\nmin_age 2": "*+\nselectivities SurveySel\nmin_age 1",
    "max_age 9": "max_age 16",
    "max_age 12": "max_age 16",
}


def text_of(name):
    """The model as one file."""
    paths = [FOLDERS[name] / f"{x}.csl2" for x in ("population", "observations", "estimation")]
    return "".join(
        path.read_text() for path in (paths if paths[0].exists() else FOLDERS[name].glob("*.csl2"))
    )


def changed(folder, name, changes=None):
    """Writes the model with each key of `changes` replaced by its value; '' adds to the end."""
    text = text_of(name)
    for old, new in (changes or {}).items():
        assert old in text, old
        text = text.replace(old, new) if old else f"{text}\n{new}\n"
    folder.mkdir(exist_ok=True)
    (folder / "config.csl2").write_text(text)
    return folder


def load_quietly(folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", yc.YearclassWarning)
        return yc.load(folder)
