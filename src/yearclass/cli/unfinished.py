"""Where `sample` and `run` write, and how the same command finds the draws of a run that did not finish."""

import shutil
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from yearclass.cli.printing import say
from yearclass.errors import InputError, YearclassWarning
from yearclass.outputs import output_folder

PREFIX = "unfinished-"


@dataclass
class Workspace:
    checkpoint: Path
    finished: bool = False  # once the results are written, if there is no more to draw

    @property
    def folder(self) -> Path:
        return self.checkpoint.parent


@contextmanager
def workspace(out: Path | None, name: str, key: str, files: Sequence[str]) -> Iterator[Workspace]:
    """In `out`; or else where this run was left under results/, or in a new folder there."""
    own, lock = f"{PREFIX}{key[:12]}", ExitStack()
    folder = out or _folder_for(output_folder(Path("results")), name, own, lock)
    space = Workspace(output_folder(folder, *files, working=[f"{PREFIX}*/*"]) / own)
    if (out or not space.checkpoint.exists()) and not _claim(space.checkpoint, lock):
        raise InputError("is in use by the same command, which is still running", source=str(folder))
    for other in sorted(set(folder.glob(f"{PREFIX}*/")) - {space.checkpoint}):
        message = f"{other} holds draws of another model or other settings, and is left as it is"
        warnings.warn(message, YearclassWarning, stacklevel=3)
    try:
        with lock:
            yield space
    finally:
        if space.finished or not any(space.checkpoint.glob("stretch-*.npz")):
            shutil.rmtree(space.checkpoint, ignore_errors=True)
            if not out and not any(folder.iterdir()):
                folder.rmdir()
        else:
            say(
                f"The draws so far are in {space.checkpoint}. The same command carries on from them, and "
                "with --max-time 0 it writes out what there is."
            )


def _folder_for(parent: Path, name: str, own: str, lock: ExitStack) -> Path:
    """A new one is never one that an earlier run has used, or that another has just claimed."""
    for left in sorted(parent.glob(f"*/{own}")):
        if _claim(left, lock):
            return left.parent
    folder, number = parent / name, 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            number += 1
            folder = parent / f"{name}-{number}"


def _claim(checkpoint: Path, lock: ExitStack) -> bool:
    checkpoint.mkdir(exist_ok=True)
    with suppress(NotImplementedError):  # some clusters' file systems have no locks
        try:
            lock.enter_context(FileLock(checkpoint / "lock", timeout=0))
        except Timeout:
            return False
    return True
