"""The per-user store of compiled Stan programs."""

import hashlib
import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_path(engine: str, *identity: str) -> Path:
    """Return where `engine` keeps a program. `identity` is its source, the compiler's version and so on."""
    folder = os.environ.get("YEARCLASS_CACHE") or user_cache_path("yearclass", appauthor=False)
    digest = hashlib.sha256("\0".join(identity).encode()).hexdigest()
    return Path(folder).expanduser().absolute() / engine / digest[:24]
