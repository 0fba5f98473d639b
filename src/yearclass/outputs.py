"""How commands put their results in a folder without destroying anything.

There is one rule. A file that stands where a result must go is first moved to `replaced/N/` in the output
folder, unless it is identical to the result or the user gave `--overwrite`. The rule does not ask who wrote
the file and keeps no record, so there is nothing to guess and nothing that can be damaged.

`--help` loads this module, so it imports nothing heavy.
"""

import filecmp
import secrets
import shutil
import tomllib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from yearclass.errors import InputError, YearclassWarning

REPLACED = "replaced"
MAX_DEPTH = 2  # of results within an output folder, as in tables/catch.csv
PARTIAL_PATTERN = f".*.{'[0-9a-f]' * 12}.partial*"  # matches the names that `partial_path` gives


@dataclass
class _OutputFolder:
    """A folder that receives results, and what has been moved aside in it."""

    path: Path
    working_files: Sequence[str] = ()  # patterns of the command's own files, which it may overwrite
    partial_files: list[Path] = field(default_factory=list)  # as found before the work began
    backup: Path | None = None  # replaced/N, which is made when it is first needed
    moved: bool = False

    def move_aside(self, file: Path) -> None:
        if self.backup is None:
            self.backup = _new_numbered_folder(self.path / REPLACED)
        destination = self.backup / file.absolute().relative_to(self.path.absolute())
        destination.parent.mkdir(exist_ok=True)
        file.rename(destination)
        self.moved = True

    def report_backup(self) -> None:
        """Say what was moved aside. A backup that only repeats an earlier one is not kept twice."""
        if self.backup is None:
            return
        backup = self.backup
        if not self.moved:  # every move failed, which left only empty folders
            for folder in (*backup.iterdir(), backup, backup.parent):
                with suppress(OSError):
                    folder.rmdir()
            return
        names = ", ".join(sorted(path.name for path in backup.iterdir()))
        for earlier in backup.parent.iterdir():
            # Only a lower number will do, or two commands could each give way to the other.
            is_earlier = earlier.name.isdecimal() and int(earlier.name) < int(backup.name)
            if is_earlier and _same_content(earlier, backup):
                shutil.rmtree(backup, ignore_errors=True)
                backup = earlier
                break
        _warn(f"moved the earlier {names} to {backup}; delete that folder when you no longer need it")


@dataclass
class _Command:
    """What the running command has read and written. All paths are absolute."""

    overwrite: bool = False
    inputs: set[Path] = field(default_factory=set)
    folders: dict[Path, _OutputFolder] = field(default_factory=dict)
    written: dict[Path, str] = field(default_factory=dict)  # from the intended path to the name it was given
    outdated: set[Path] = field(default_factory=set)
    failures: list[str] = field(default_factory=list)

    def folder_of(self, path: Path) -> _OutputFolder | None:
        for parent in path.absolute().parents[:MAX_DEPTH]:
            if parent in self.folders:
                return self.folders[parent]
        return None

    def is_input(self, path: Path) -> bool:
        return path.exists() and any(each.exists() and each.samefile(path) for each in self.inputs)


_COMMAND: ContextVar[_Command | None] = ContextVar("command", default=None)  # None in a Python program


@contextmanager
def protect_files() -> Iterator[None]:
    """Run one command under the rule. It ends with an error if a result had to take another name.

    Within a command that is already running, it changes nothing.
    """
    if _COMMAND.get():
        yield
        return
    command = _Command()
    token = _COMMAND.set(command)
    try:
        yield
        _delete_partial_files(command)
    finally:
        _move_outdated_aside(command)
        _COMMAND.reset(token)
        for folder in command.folders.values():
            folder.report_backup()
        if command.failures:
            raise InputError("\n".join(command.failures))


def allow_overwriting() -> None:
    """Let the running command replace files without keeping them."""
    command = _COMMAND.get()
    if command:
        command.overwrite = True


def note_input(path: Path | None) -> Path | None:
    """Record that the running command reads this file, so that it is neither moved nor replaced."""
    command = _COMMAND.get()
    if command and path:
        command.inputs.add(path.absolute())
    return path


def output_folder(out: Path, *names: str, working: Sequence[str] = ()) -> Path:
    """Make the folder and try it before the work starts, so that a bad one costs no waiting.

    `names` are the files that will be written, and may have wildcards. Files that match a pattern in
    `working` are the command's own to overwrite.
    """
    if out.exists() and not out.is_dir():
        raise InputError("is a file, but --out needs a folder", source=str(out))
    command = _COMMAND.get() or _Command()
    command.inputs.update(_files_named_by(out / "model.toml"))
    existing = sorted(path for name in names for path in out.glob(name))
    for path in existing:
        if command.is_input(path):
            cause = "is an input, so it will not be replaced; choose another --out"
            raise InputError(cause, source=str(path))
    out.mkdir(parents=True, exist_ok=True)
    folders = {out, *((out / name).parent for name in names)}
    if existing and not command.overwrite:
        folders.add(out / REPLACED)
    for folder in sorted(folders):
        if folder.exists():
            _check_writable(folder)
    if out.absolute() not in command.folders:
        partial_files = [path for folder in folders for path in folder.glob(PARTIAL_PATTERN)]
        command.folders[out.absolute()] = _OutputFolder(out, working, partial_files)
    return out


def partial_path(path: Path) -> Path:
    """Return a new hidden name under which to write `path`. It keeps the suffix, which writers go by."""
    return path.with_name(f".{path.stem}.{secrets.token_hex(6)}.partial{path.suffix}")


def put_in_place(temporary: Path, path: Path) -> None:
    """Give a finished file its name, keeping whatever had that name.

    Outside a command's output folders, and so always from Python, the named file is simply replaced.
    """
    command = _COMMAND.get()
    folder = command.folder_of(path) if command else None
    if command is None or folder is None or any(map(path.match, folder.working_files)):
        replaces_posterior = path.suffix == ".nc" and path.exists()
        temporary.replace(path)
        if replaces_posterior and report_files(path):
            _warn(f"{report_paths(path)[0]} is of the replaced posterior; `yearclass report` renews it")
        return
    if command.is_input(path):
        _put_beside(temporary, path, command, "is an input")
        return
    try:
        _replace(temporary, path, command, folder)
    except OSError as error:  # Windows moves no file that is open
        cause = f"could not be moved, and may be open in another program ({error.strerror})"
        _put_beside(temporary, path, command, cause)


def written_path(path: Path) -> Path:
    """Return where the result that was meant for `path` really is."""
    command = _COMMAND.get() or _Command()
    name = command.written.get(path.absolute())
    return path.with_name(name) if name else path


def report_paths(posterior: Path) -> tuple[Path, Path]:
    """Return the page and the folder of tables that make up a saved posterior's report."""
    # Several results can share a folder, and one's report must not replace another's.
    prefix = "" if posterior.stem == "posterior" else f"{posterior.stem}-"
    return posterior.with_name(f"{prefix}report.html"), posterior.with_name(f"{prefix}tables")


def report_files(posterior: Path) -> list[Path]:
    """List the files of a saved posterior's report, if it has one."""
    page, tables = report_paths(posterior)
    return [page, *tables.glob("*.csv")] if page.exists() else []


def mark_outdated(paths: Iterable[Path]) -> None:
    """Have files moved aside that would pass for part of the new results, unless they are written again."""
    command = _COMMAND.get()
    if command:
        command.outdated.update(path.absolute() for path in paths)
        return
    command = _Command()
    for path in paths:
        command.folders.setdefault(path.parent.absolute(), _OutputFolder(path.parent))
        command.outdated.add(path.absolute())
    _move_outdated_aside(command)
    for folder in command.folders.values():
        folder.report_backup()


def move_aside(path: Path) -> None:
    """Move a file or folder in one of the running command's output folders to `replaced/N/`."""
    command = _COMMAND.get() or _Command()
    folder = command.folder_of(path) or _OutputFolder(path.parent)
    folder.move_aside(path)


def _replace(temporary: Path, path: Path, command: _Command, folder: _OutputFolder) -> None:
    is_earlier_file = path.exists() and path.absolute() not in command.written
    if is_earlier_file and _same_content(temporary, path):
        command.written[path.absolute()] = path.name
        return
    if is_earlier_file and (path.is_dir() or not command.overwrite):
        folder.move_aside(path)
    temporary.replace(path)
    command.written[path.absolute()] = path.name
    if is_earlier_file and path.suffix == ".nc":
        _outdate_reports(path, command)


def _outdate_reports(posterior: Path, command: _Command) -> None:
    """Keep a report from outliving its posterior, and name any other pages that may have come from it."""
    report = report_files(posterior)
    mark_outdated(report)
    if not command.overwrite:
        _move_outdated_aside(command)
    other_pages = sorted(page.name for page in posterior.parent.glob("*.html") if page not in report)
    if other_pages and posterior.name == "posterior.nc":
        _warn(f"{', '.join(other_pages)}: made before the new {posterior}, so perhaps out of date")


def _move_outdated_aside(command: _Command) -> None:
    for path in sorted(command.outdated):
        folder = command.folder_of(path)
        if folder is None or not path.is_file() or path in command.written or command.is_input(path):
            continue
        try:
            folder.move_aside(path)
        except OSError as error:
            _warn(f"{path} is out of date, but could not be moved aside ({error.strerror})")
    command.outdated.clear()


def _put_beside(temporary: Path, path: Path, command: _Command, cause: str) -> None:
    beside = path.with_stem(f"{path.stem}-new")
    number = 1
    while beside.exists():
        number += 1
        beside = path.with_stem(f"{path.stem}-new{number}")
    temporary.replace(beside)
    command.written[path.absolute()] = beside.name
    command.written[beside.absolute()] = beside.name
    command.failures.append(f"{path}: {cause}, so it was not replaced; the new one is {beside.name}")


def _delete_partial_files(command: _Command) -> None:
    """Delete what a killed command left half written. A live one would have finished its file by now."""
    for folder in command.folders.values():
        for path in folder.partial_files:
            with suppress(OSError):
                path.unlink()


def _new_numbered_folder(parent: Path) -> Path:
    """Make a folder with a higher number than any in `parent`, even if another command is doing so too."""
    parent.mkdir(exist_ok=True)
    numbers = [int(path.name) for path in parent.iterdir() if path.name.isdecimal()]
    candidates = count(max(numbers, default=0) + 1)
    while True:
        folder = parent / str(next(candidates))
        with suppress(FileExistsError):
            folder.mkdir()
            return folder


def _same_content(first: Path, second: Path) -> bool:
    """Compare two files, or two folders, byte for byte. What cannot be read counts as different."""
    try:
        if first.is_dir() and second.is_dir():
            names = {path.name for path in (*first.iterdir(), *second.iterdir())}
            return all(_same_content(first / name, second / name) for name in names)
        filecmp.clear_cache()  # which goes by size and time
        return filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False


def _check_writable(folder: Path) -> None:
    trial = partial_path(folder / "trial")  # on Windows, tempfile would try other names for ever
    try:
        trial.write_bytes(b"0")
    except OSError as error:
        raise InputError(f"cannot be written to: {error.strerror}", source=str(folder)) from None
    finally:
        with suppress(OSError):
            trial.unlink()


def _files_named_by(model_file: Path) -> list[Path]:
    """List the tables of a model that lives in an output folder. Moving one would break that model."""
    try:
        settings = tomllib.loads(model_file.read_text(encoding="utf-8-sig", errors="replace"))
    except (OSError, ValueError):
        return []
    names = [text for text in _strings_in(settings) if text.lower().endswith(".csv")]
    return [(model_file.parent / name).absolute() for name in names]


def _strings_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _strings_in(item)


def _warn(message: str) -> None:
    warnings.warn(message, YearclassWarning, stacklevel=3)
