"""The program under a current CmdStan, which is what users have. The other tests use the oldest."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from platformdirs import user_cache_path

import yearclass as yc

VERSION = "2.39"


@pytest.fixture
def current_cmdstan(monkeypatch):
    """The one that YEARCLASS_CURRENT_CMDSTAN names, or else conda-forge's."""
    folder = os.environ.get("YEARCLASS_CURRENT_CMDSTAN")
    if not folder:
        prefix = user_cache_path("yearclass-ci") / f"cmdstan-{VERSION}"
        folder = prefix / "bin" / "cmdstan"
        if not folder.exists():
            if not shutil.which("micromamba"):
                pytest.skip("set YEARCLASS_CURRENT_CMDSTAN, or install micromamba")
            create = ["micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", f"cmdstan={VERSION}"]
            subprocess.run(create, check=True)
        monkeypatch.setenv("LDFLAGS", f"-L{prefix / 'lib'}")  # its TBB needs its own C++ library
    monkeypatch.setenv("CMDSTAN", str(folder))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hake", "whiting", "toothfish"])
def test_it_compiles_and_agrees_with_the_embedded_engine(current_cmdstan, name):
    model = yc.load(Path(__file__).parents[2] / "models" / name)
    compiled, embedded = (model.evaluate(engine=engine).components for engine in ("cmdstan", "embedded"))
    np.testing.assert_allclose(compiled, embedded, rtol=1e-8, atol=1e-12)
    modes = [model.fit(engine=engine).objective for engine in ("cmdstan", "embedded")]
    assert modes[0] == pytest.approx(modes[1], abs=1e-3)
