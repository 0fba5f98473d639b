"""Where `sample` and `run` write, and how the same command finds the draws of a run that did not finish."""

import shutil
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import xarray as xr
from filelock import FileLock, Timeout

import yearclass as yc
from yearclass.cli.printing import say
from yearclass.errors import InputError, YearclassWarning
from yearclass.outputs import move_aside, output_folder

RESULTS = Path("results")
CHECKPOINT_PREFIX = "unfinished-"
POSTERIOR_FILE = "posterior.nc"
LIMIT_FILE = "limit"  # in a checkpoint: the --max-draws at which the run ended unconverged
KEY_ATTRIBUTE = "run_key"  # of a saved posterior: the hash of the model and settings that made it


@dataclass
class RunFolder:
    """The folder of one run. Its checkpoint is deleted at the end only if `finished` has been set."""

    checkpoint: Path
    finished: bool = False

    @property
    def path(self) -> Path:
        return self.checkpoint.parent

    def note_limit(self, max_draws: int) -> None:
        """Record that the run has made all the draws that this limit allows."""
        with suppress(OSError):
            (self.checkpoint / LIMIT_FILE).write_text(str(max_draws), encoding="utf-8")


@contextmanager
def open_run_folder(
    out: Path | None, name: str, key: str, files: Sequence[str], max_draws: int | None
) -> Iterator[RunFolder]:
    """Claim `out`; or else the folder under results/ where this run was left, or a new one there.

    A run that has already reached `max_draws` has nothing to carry on with, and so is started afresh.
    """
    checkpoint_name = _checkpoint_name(key)
    with ExitStack() as lock:
        folder = out or _choose_folder(name, checkpoint_name, max_draws, lock)
        output_folder(folder, *files, working=[f"{CHECKPOINT_PREFIX}*/*"])
        run = RunFolder(folder / checkpoint_name)
        if _reached_limit(run.checkpoint, max_draws):
            move_aside(run.checkpoint)
        is_claimed = out is None and run.checkpoint.exists()
        if not is_claimed and not _claim(run.checkpoint, lock):
            raise InputError("is in use by the same command, which is still running", source=str(folder))
        (run.checkpoint / LIMIT_FILE).unlink(missing_ok=True)
        for other in sorted(set(folder.glob(f"{CHECKPOINT_PREFIX}*/")) - {run.checkpoint}):
            message = f"{other} holds draws of another model or other settings, and is left as it is"
            warnings.warn(message, YearclassWarning, stacklevel=3)
        try:
            yield run
        finally:
            lock.close()  # Windows deletes no file that is open
            _close(run, is_default_folder=out is None)


def find_finished_run(out: Path | None, name: str, key: str) -> Path | None:
    """Find the posterior of this very run, if it has finished and no other like it is under way."""
    default_folders = [path for path in RESULTS.glob("*/") if path.name.startswith(name)]
    folders = [out] if out else default_folders
    if any(_holds_work(folder / _checkpoint_name(key)) for folder in folders):
        return None
    files = [folder / POSTERIOR_FILE for folder in folders]
    matches = [file for file in files if _stored_key(file) == key]
    return max(matches, key=lambda file: file.stat().st_mtime, default=None)


def holds_finished_posterior(folder: Path, model: "yc.Model") -> bool:
    """Say whether the folder has a posterior of this model that no time limit cut short."""
    try:
        return not ran_out_of_time(yc.load_posterior(folder / POSTERIOR_FILE, model))
    except InputError:
        return False


def ran_out_of_time(posterior: "yc.Posterior") -> bool:
    effort = posterior.convergence.effort
    return bool(effort and effort.out_of_time)


def _stored_key(file: Path) -> str | None:
    try:
        with xr.open_dataset(file, engine="h5netcdf") as root:
            return root.attrs.get(KEY_ATTRIBUTE)
    except (OSError, ValueError, KeyError):
        return None


def _checkpoint_name(key: str) -> str:
    return f"{CHECKPOINT_PREFIX}{key[:12]}"


def _holds_work(checkpoint: Path) -> bool:
    """Say whether the checkpoint has a fit or draws in it, and not only its key."""
    return any(not path.name.startswith(("key", ".")) for path in checkpoint.glob("*.npz"))


def _reached_limit(checkpoint: Path, max_draws: int | None) -> bool:
    try:
        return int((checkpoint / LIMIT_FILE).read_text(encoding="utf-8")) == max_draws
    except (OSError, ValueError):
        return False


def _close(run: RunFolder, is_default_folder: bool) -> None:
    if _holds_work(run.checkpoint) and not run.finished:
        if (run.checkpoint / LIMIT_FILE).exists():
            advice = "The same command with a higher --max-draws carries on from it."
        else:
            advice = "The same command carries on from it, and with --max-time 0 it writes out what there is."
        say(f"The work so far is kept in {run.checkpoint}. {advice}")
        return
    shutil.rmtree(run.checkpoint, ignore_errors=True)
    if is_default_folder and not any(run.path.iterdir()):
        run.path.rmdir()


def _choose_folder(name: str, checkpoint_name: str, max_draws: int | None, lock: ExitStack) -> Path:
    """Claim the folder where this run was left, or else make one that no other run has used."""
    output_folder(RESULTS)
    for checkpoint in sorted(RESULTS.glob(f"*/{checkpoint_name}")):
        if not _reached_limit(checkpoint, max_draws) and _claim(checkpoint, lock):
            return checkpoint.parent
    folder = RESULTS / name
    number = 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            number += 1
            folder = RESULTS / f"{name}-{number}"


def _claim(checkpoint: Path, lock: ExitStack) -> bool:
    """Lock the checkpoint, and say whether that succeeded."""
    checkpoint.mkdir(exist_ok=True)
    with suppress(NotImplementedError):  # some clusters' file systems have no locks
        try:
            lock.enter_context(FileLock(checkpoint / "lock", timeout=0))
        except Timeout:
            return False
    return True
