"""Stand-ins and small models for testing the sampler. All the data are simulated."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from tests.helpers.method_models import BASE, YEARS, free
from yearclass.engines.embedded import EmbeddedEngine
from yearclass.engines.protocol import Chain, ChainSettings
from yearclass.inference.sampling.nuts import WARMUP_DEPTH

ONE_WORKER = yc.Executor(workers=1)
SHORT_RUN = {"seed": 1, "chains": 2, "draws": 400, "executor": ONE_WORKER, "progress": False}
SURVEY = pd.DataFrame({"year": YEARS[::5], "value": [5000, 5600, 4100, 3400, 3900, 3600], "cv": 0.2})
LOOSE_Q = free(0.2, 1e-4, 10, "uniform-log")
# B0 and q are its only parameters, and the survey falls too little to put a ceiling on B0.
TWO_PARAMETERS = BASE.with_changes(
    {"selectivity.trawl.a50": 3, "index.survey.data": SURVEY, "catchability.survey": LOOSE_Q},
    drop=["composition.ages"],
)


class Call(NamedTuple):
    settings: ChainSettings
    chain: Chain

    @property
    def is_warmup(self):
        return self.settings.max_depth == WARMUP_DEPTH


class RecordingEngine(EmbeddedEngine):
    """Runs Stan's own chains and records them. `alter(call, engine)` may change each chain after warm-up."""

    def __init__(self, alter=None):
        object.__setattr__(self, "alter", alter)
        object.__setattr__(self, "calls", [])

    @property
    def after_warmup(self):
        return [call for call in self.calls if not call.is_warmup]

    def sample(self, source, data, settings):
        call = Call(settings, super().sample(source, data, settings))
        self.calls.append(call)
        if self.alter and not call.is_warmup:
            self.alter(call, self)
        return call.chain


def depleted_stock(log_scale=False):
    """Its catches cannot be taken unless B0 is above about 1500 t, and its survey puts B0 below that."""
    penalty = {"type": "catch", "fishery": "trawl", "multiplier": 1e6 if log_scale else 10}
    fishing = {
        "selectivity.all": 1,
        "fishery.trawl": {
            "selectivity": "all",
            "catch": {2001: 500, 2002: 400, 2003: 300},
            "max_exploitation": 0.4,
        },
        "penalty.catch": penalty | {"log_scale": log_scale},
    }
    return constant_stock([1100, 700, 500], 0.3, start=3000).with_changes(fishing)


def edit_stan(monkeypatch, statement):
    """Start the model block with another statement, as someone might who edits the package's Stan."""
    from yearclass.inference import source

    edited = source.standard_source().replace("\nmodel {", f"\nmodel {{\n{statement}\n")
    assert edited != source.standard_source()
    monkeypatch.setattr(source, "standard_source", lambda: edited)


def assert_follows(draws, distribution):
    """Allows four Monte Carlo errors at the effective sample size that convergence guarantees."""
    for probability in (0.05, 0.5, 0.95):
        below = (draws < distribution.ppf(probability)).mean()
        assert abs(below - probability) < 4 * np.sqrt(probability * (1 - probability) / 400)


@cache
def posterior_with_casal_numerics():
    """With a second index of one year, which its nuisance q fits exactly at every draw."""
    q = {"nuisance": True, "bounds": [1e-4, 10], "prior": "uniform-log"}
    once = {"data": {"year": [2019], "value": [9000], "cv": 0.2}, "catchability": "once"}
    changes = {"numerics": "casal", "catchability": {"survey": q, "once": q}, "index.once": once}
    return TWO_PARAMETERS.with_changes(changes).sample(**SHORT_RUN)
