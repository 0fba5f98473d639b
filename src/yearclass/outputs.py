"""What a command may replace: only what yearclass wrote, and never what the command reads.

An output folder has a hidden ledger, with a line for each file written: its name, its checksum and the
posteriors that it was made from. `--help` loads this module, so it imports nothing heavy.
"""

import hashlib
import json
import re
import secrets
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from yearclass.errors import InputError, YearclassWarning

LEDGER = ".yearclass-files"
DEEPEST = 2  # of files within an output folder, as in tables/catch.csv


@dataclass
class _Command:
    read: set[Path] = field(default_factory=set)
    written: set[Path] = field(default_factory=set)
    folders: dict[Path, Sequence[str]] = field(default_factory=dict)  # each with the names it may overwrite
    outdated: set[Path] = field(default_factory=set)
    refusals: list[str] = field(default_factory=list)


_running: list[_Command] = []  # empty unless the command line is in use


@contextmanager
def guarded() -> Iterator[None]:
    """Run one command. It ends with an error if a result had to be written under another name."""
    _running.append(command := _Command())
    try:
        yield
    finally:
        _running.pop()
        _tell_of_outdated(command.outdated - command.written)
        if command.refusals:
            raise InputError("\n".join(command.refusals))


def note_input(path: Path | None) -> Path | None:
    if _running and path:
        _running[-1].read.add(path.absolute())
    return path


def output_folder(out: Path, *names: str, working: Sequence[str] = ()) -> Path:
    """Make the folder and try it before the work starts, so that a bad one costs no waiting.

    `names` are the files that will be written, perhaps with wildcards. Any others are checked when their time
    comes. Files that match a pattern in `working` are the command's own to read and overwrite.
    """
    if out.exists() and not out.is_dir():
        raise InputError("is a file, but --out needs a folder", source=str(out))
    for name in names:
        for path in sorted(out.glob(name)):
            if cause := (_is_input(path) if "*" in name else _protected(path)):
                raise InputError(
                    f"{cause}, so it will not be replaced; choose another --out", source=str(path)
                )
    out.mkdir(parents=True, exist_ok=True)
    for folder in {out, *((out / name).parent for name in names)}:
        if folder.exists():
            _try_writing(folder)
    if _running:
        _running[-1].folders[out.absolute()] = working
    return out


def _try_writing(folder: Path) -> None:
    trial = folder / f".trial-{secrets.token_hex(6)}"  # on Windows, tempfile would try other names for ever
    try:
        trial.write_bytes(b"0")
    except OSError as error:
        raise InputError(f"cannot be written to: {error.strerror}", source=str(folder)) from None
    finally:
        with suppress(OSError):
            trial.unlink()


def put_in_place(temporary: Path, path: Path) -> None:
    """Move a finished file to `path`; or beside it, if the command may not replace what is there."""
    command, folder = _running[-1] if _running else _Command(), _ledger_folder(path)
    if folder is None or any(map(path.match, command.folders.get(folder, ()))):
        temporary.replace(path)
        return
    replaces_posterior = path.suffix == ".nc" and path.exists()
    cause = _protected(path, temporary) if folder in command.folders else None
    if cause is None:
        try:
            temporary.replace(path)
        except PermissionError:  # Windows replaces no file that is open
            if folder not in command.folders:
                raise
            cause = "is read-only, or open in another program"
    if cause:
        names = (path.with_stem(f"{path.stem}-new{number if number > 1 else ''}") for number in count(1))
        beside = temporary.replace(next(each for each in names if not each.exists()))
        command.refusals.append(f"{path}: {cause}, so it was not replaced; the new one is {beside.name}")
        path = beside
    elif replaces_posterior:
        command.outdated |= _discard_reports(_name(path, folder), folder)
    used = (_name(each, folder) for each in command.read | command.written if each.suffix == ".nc")
    entry = {"name": _name(path, folder), "sha256": _checksum(path), "from": sorted(filter(None, used))}
    command.written.add(path.absolute())
    with (folder / LEDGER).open("a", encoding="utf-8") as file:
        file.write(f"{json.dumps(entry)}\n")
    if not _running:
        _tell_of_outdated(command.outdated)


def discard(path: Path, begins: bytes | None = None) -> None:
    """Delete what an earlier command wrote. A table that no ledger lists must also start with `begins`."""
    if not path.is_file() or _protected(path) or (_running and path.absolute() in _running[-1].written):
        return
    if _entry(path) or path.suffix == ".html" or (begins and path.read_bytes().startswith(begins)):
        with suppress(PermissionError):
            path.unlink()


def _protected(path: Path, successor: Path | None = None) -> str | None:
    """Why the file may not be replaced, if there is a reason."""
    if not path.exists():
        return None
    if cause := _is_input(path):
        return cause
    if path.is_file() and (entry := _entry(path)):
        return None if entry["sha256"] == _checksum(path) else "has been changed since yearclass wrote it"
    return None if path.is_file() and _looks_ours(path, successor) else "was not written by yearclass"


def _is_input(path: Path) -> str | None:
    read = _running[-1].read if _running and path.exists() else ()
    return "is read by this command" if any(each.exists() and each.samefile(path) for each in read) else None


def _looks_ours(path: Path, successor: Path | None) -> bool:
    """Judge a file that no ledger lists, as one written from Python or by an earlier release, by its content.

    A table or a picture has no mark of its own, so it must also begin much as its successor does.
    """
    if path.suffix == ".nc":
        import h5py

        with suppress(OSError), h5py.File(path) as file:
            return "yearclass_format" in file.attrs or {"engine_version", "settings"} <= set(file.attrs)
        return False
    old = path.read_bytes()
    if path.suffix == ".html":
        return b'<link rel="icon" href="data:,">' in old and b'<section id="section-1">' in old
    new = successor.read_bytes() if successor else old
    if path.suffix == ".png":
        return b"Matplotlib" in old and old[:24] == new[:24]  # these bytes hold the size
    was, now = (set(each.partition(b"\r\n")[0].split(b",")) for each in (old, new))
    is_our_csv = path.suffix == ".csv" and old.endswith(b"\r\n") and not re.search(rb"[^\r]\n", old)
    return is_our_csv and len(was & now) > len(was | now) / 2


def _discard_reports(posterior: str | None, folder: Path) -> set[Path]:
    """Delete what was made from a posterior that has just been replaced; gives all that was found."""
    ledger, report = _ledger(folder), folder / "report.html"
    made = {folder / name for name, entry in ledger.items() if posterior in entry["from"]}
    if (
        posterior == "posterior.nc"
        and report.exists()
        and report.name not in ledger
        and not _protected(report)
    ):
        made |= {report, *(each for each in folder.glob("tables/*.csv") if not _protected(each))}
    made = {path for path in made if path.exists() and path.suffix != ".nc"}
    for path in made:
        discard(path)
    return made


def _tell_of_outdated(paths: set[Path]) -> None:
    for left, outcome in {False: "and have been deleted", True: "but could not safely be deleted"}.items():
        found = {
            each.parent if each.parent.name == "tables" else each for each in paths if each.exists() == left
        }
        if found:
            names = ", ".join(sorted(map(_shown, found)))
            message = f"{names}: these were of the replaced posterior, {outcome}"
            warnings.warn(
                f"{message}; `yearclass report` writes a new report", YearclassWarning, stacklevel=2
            )


def _shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _ledger_folder(path: Path) -> Path | None:
    parents = path.absolute().parents[:DEEPEST]
    claimed = [each for each in parents if _running and each in _running[-1].folders]
    return next(iter(claimed or [each for each in parents if (each / LEDGER).is_file()]), None)


def _name(path: Path, folder: Path) -> str | None:
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else None


def _ledger(folder: Path) -> dict[str, Any]:
    """The last entry for each name. Lines are only ever added, so commands can share a folder."""
    entries = {}
    with suppress(OSError):
        for line in (folder / LEDGER).read_bytes().splitlines():
            with suppress(ValueError, KeyError, TypeError):  # a line cut short by a full disk
                entry = json.loads(line)
                if _name(folder / entry["name"], folder) and {"sha256", "from"} <= set(entry):
                    entries[entry["name"]] = entry
    return entries


def _entry(path: Path) -> Any:
    folder = _ledger_folder(path)
    return folder and _ledger(folder).get(_name(path, folder) or "")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
