"""Running Stan programs, through CmdStan or in process."""

import os

from yearclass.engines.protocol import Chain, ChainSettings, Engine, LogDensity
from yearclass.engines.source import stan_source
from yearclass.errors import InputError, suggest

__all__ = ["Chain", "ChainSettings", "Engine", "LogDensity", "choose_engine", "stan_source"]


def choose_engine(name: str | Engine = "auto") -> Engine:
    """Return the engine called "embedded" or "cmdstan". An engine is returned as it is.

    "auto" takes the one that the environment variable YEARCLASS_ENGINE names, or else the embedded engine,
    which needs no compile and has the faster gradient.
    """
    if not isinstance(name, str):
        return name
    source = None
    if name == "auto":
        source = "YEARCLASS_ENGINE"
        name = os.environ.get(source) or "auto"
    if name in ("auto", "embedded"):
        from yearclass.engines.embedded import EmbeddedEngine

        return EmbeddedEngine()
    if name == "cmdstan":
        from yearclass.engines.cmdstan import CmdStanEngine

        return CmdStanEngine()
    hint = suggest(name, ["auto", "embedded", "cmdstan"])
    raise InputError(f"there is no engine '{name}'; {hint}", source=source)
