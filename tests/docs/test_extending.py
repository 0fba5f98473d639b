"""Makes the changes that docs/extending.md shows, in a copy of the source."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CHECKS = """
import numpy as np
from scipy import stats
from tests.helpers.method_models import BASE
from yearclass.diagnostics import residuals, simulate

name, step = next(iter(BASE.index)), next(iter(BASE.step))
gompertz = BASE.with_changes({"selectivity.trawl": {"shape": "gompertz", "inflection": 3, "rate": 0.7}})
found = gompertz.evaluate().quantities["selectivity"].sel(ogive="trawl")
assert np.allclose(found, np.exp(-np.exp(-0.7 * (found.age - 3))))

gamma = BASE.with_changes({f"index.{name}.likelihood": "gamma"})
result, data = gamma.evaluate(), gamma.index[name].data.frame()
density = stats.gamma(data.cv**-2, scale=result.expected[name].data[0] * data.cv**2).logpdf(data.value)
assert np.isclose(result.components[name][0], -density.sum())
mode = gamma.fit()
assert np.isfinite(simulate(gamma, mode, 2).data[name]).all()
fit, cv = mode.evaluation.expected[name].data.ravel(), data.cv.to_numpy()
quantiles = stats.norm.ppf(stats.gamma(cv**-2, scale=fit * cv**2).cdf(data.value))
cells = residuals(mode).cells
assert np.allclose(cells[cells["series"] == name]["normalised"], quantiles, atol=1e-6)

steps = {step: {"natural_mortality": 1, "ageing": True, "disease": 0.1}}
models = BASE.with_changes({"step": steps}), BASE
sick, well = (each.evaluate().quantities["numbers_at_age"][0, 0, 0].data for each in models)
assert np.isclose(sick[2] / sick[1] / (well[2] / well[1]), 0.9, rtol=0.01)
"""


def changed_files():
    """Added lines go after the line of context above them, or with none at the end of the file."""
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    files = {}
    for line in "".join(re.findall(r"```diff\n(.*?)```", page, re.DOTALL)).splitlines():
        if line.startswith("--- "):
            lines = files.setdefault(line[4:], (ROOT / line[4:]).read_text(encoding="utf-8").splitlines())
            place = len(lines)
        elif line.startswith("+"):
            lines.insert(place, line[1:])
            place += 1
        else:
            place = lines.index(line[1:]) + 1
    return files


def test_the_changes_still_fit_the_source():
    assert len(changed_files()) == 12


@pytest.mark.slow
def test_an_ogive_a_likelihood_and_a_process_work_as_shown(tmp_path):
    for folder in ("src", "stan"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name, lines in changed_files().items():
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (tmp_path / "src", ROOT)))}
    done = subprocess.run(
        [sys.executable, "-c", CHECKS], env=os.environ | paths, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
