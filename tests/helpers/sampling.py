"""Stand-ins and small models for testing the sampler. All the data are simulated."""

from typing import NamedTuple

import numpy as np

import yearclass as yc
from tests.helpers.closed_form_models import constant_stock
from yearclass.engines.embedded import EmbeddedEngine
from yearclass.engines.protocol import Chain, ChainSettings
from yearclass.inference.sampling.nuts import WARMUP_DEPTH

ONE_WORKER = yc.Executor(workers=1)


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
