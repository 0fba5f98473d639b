"""Finding CmdStan, where cmdstanpy looks for it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from yearclass.errors import EngineError

WINDOWS = os.name == "nt"
OLDEST_VERSION = (2, 37)  # that cmdstanpy 2 will run
OR_EMBEDDED = "or use the embedded engine (--engine embedded), which needs no installation"
_INSTALL = (
    "Install the current one with `python -m cmdstanpy.install_cmdstan` or from conda-forge, "
    f"point CMDSTAN at a copy, {OR_EMBEDDED}."
)


@dataclass(frozen=True)
class Installation:
    folder: Path
    version: str

    def expose_libraries(self) -> None:
        """Put Stan's libraries on the PATH, where Windows looks. Elsewhere a program knows their place."""
        tbb = os.environ.get("STAN_TBB") or str(self.folder / "stan" / "lib" / "stan_math" / "lib" / "tbb")
        path = os.environ.get("PATH", "")
        if WINDOWS and tbb not in path.split(os.pathsep):
            os.environ["PATH"] = os.pathsep.join([tbb, path])


def cmdstan_is_installed() -> bool:
    """Say whether there is a copy of CmdStan. A broken one counts, so that the user is told of it."""
    return _cmdstan_folder() is not None


def find_cmdstan() -> Installation:
    folder = _cmdstan_folder()
    if folder is None:
        raise EngineError(f"CmdStan is not installed. {_INSTALL}")
    try:
        makefile = (folder / "makefile").read_text(encoding="utf-8", errors="replace")
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}"
        raise EngineError(f"there is no usable CmdStan in {folder} ({cause}). {_INSTALL}") from error
    version_line = re.search(r"^CMDSTAN_VERSION := (\S+)", makefile, re.MULTILINE)
    if version_line is None:
        raise EngineError(f"the makefile in {folder} is not CmdStan's. {_INSTALL}")
    if _version_numbers(version_line[1]) < OLDEST_VERSION:
        oldest = ".".join(map(str, OLDEST_VERSION))
        raise EngineError(f"CmdStan {version_line[1]} in {folder} is older than {oldest}. {_INSTALL}")
    return Installation(folder, version_line[1])


def _cmdstan_folder() -> Path | None:
    if os.environ.get("CMDSTAN"):
        return Path(os.environ["CMDSTAN"]).absolute()
    copies = [path for path in (Path.home() / ".cmdstan").glob("cmdstan-*") if path.is_dir()]
    return max(copies, key=lambda path: _version_numbers(path.name), default=None)


def _version_numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:3]))
