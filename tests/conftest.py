import os
from pathlib import Path

import pytest

from yearclass.engines import choose_engine
from yearclass.engines.installation import cmdstan_is_installed
from yearclass.program.reuse import forget_translations

os.environ.setdefault("YEARCLASS_ENGINE", "embedded")


@pytest.fixture(autouse=True)
def fresh_translations():
    """A test that patches the translation must neither get another test's programs nor leave it its own."""
    forget_translations()


@pytest.fixture(scope="session")
def cmdstan():
    if not cmdstan_is_installed():
        if os.environ.get("YEARCLASS_REQUIRE_CMDSTAN") == "1":
            pytest.fail("YEARCLASS_REQUIRE_CMDSTAN is set, but CmdStan is not installed")
        pytest.skip("CmdStan is not installed")
    return choose_engine("cmdstan")


@pytest.fixture(scope="session", params=["embedded", "cmdstan"])
def engine(request):
    return request.getfixturevalue("cmdstan") if request.param == "cmdstan" else choose_engine("embedded")


@pytest.fixture(scope="session")
def casal_dir():
    folder = os.environ.get("YEARCLASS_CASAL_DIR")
    if not folder:
        pytest.skip("YEARCLASS_CASAL_DIR does not name a folder of CASAL's reference runs")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def small_model():
    """One sex, one fishery, a survey index and catch at age; its data are simulated."""
    import yearclass as yc

    return yc.load(Path(__file__).parent / "casal" / "features" / "basic")


@pytest.fixture(scope="session")
def small_posterior(small_model):
    import yearclass as yc

    return small_model.sample(seed=1, draws=250, engine="embedded", executor=yc.Executor(workers=1))
