"""Any thread may call the embedded engine. A failure would be a crash, so each test has its own process."""

import subprocess
import sys
from pathlib import Path

import pytest

WORK = """
import numpy as np
import yearclass as yc

def work(workers):
    model = yc.load("tests/casal/features/basic")
    mode = model.fit()
    posterior = model.sample(start=mode, seed=1, chains=2, draws=20, max_draws=20, progress=False,
                             executor=yc.Executor(workers=workers))
    return mode.objective, posterior.parameters.to_numpy().sum()
"""
THREADS = """
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(2) as pool:
    results = list(pool.map(work, [1, 2]))
assert results == [work(1)] * 2
"""
DASK = """
from distributed import Client
with Client(processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
    results = client.gather(client.map(work, [1, 1], pure=False))
assert results == [work(1)] * 2
"""
ENGINE = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import stanli
from yearclass.engines import ChainSettings
from yearclass.engines.embedded import EmbeddedEngine, log_density
from yearclass.errors import EngineError

SOURCE = '''parameters { vector[1] unconstrained; } model { real x = unconstrained[1]; print("x; (", x);
  if (x > 50) reject("too large"); target += multi_normal_lpdf([x]' | [3]', [[1]]); }'''

def work(start):
    engine, start = EmbeddedEngine(), np.array([start])
    try:
        chain = engine.sample(SOURCE, {}, ChainSettings(start, 1, 20, 5))
    except EngineError:
        return "refused"
    slope = log_density(SOURCE, {})(start)[1][0]
    return engine.optimise(SOURCE, {}, start).round(4)[0], slope, len(chain.draws)

with ThreadPoolExecutor(3) as pool:
    assert list(pool.map(work, [1.0, 99.0, 5.0])) == [(3, 2, 5), "refused", (3, -2, 5)]
"""


@pytest.mark.parametrize(
    "script",
    [
        pytest.param(ENGINE, id="printing and failing"),
        pytest.param(WORK + THREADS, id="fit and sample", marks=pytest.mark.slow),
        pytest.param(WORK + DASK, id="dask", marks=pytest.mark.slow),
    ],
)
def test_threads_give_what_the_main_thread_does(script):
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=root, capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr
