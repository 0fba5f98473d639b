"""Compiling a Stan program with CmdStan, once per user."""

import os
import platform
import re
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import cmdstanpy
from filelock import FileLock

from yearclass.engines.blocks import without_comments
from yearclass.engines.cache import cache_path
from yearclass.engines.compiler_settings import HEADER, compiler_flags
from yearclass.engines.exchange import has_named_parameters
from yearclass.engines.installation import OR_EMBEDDED, WINDOWS, Installation, find_cmdstan
from yearclass.engines.outline import with_model_as_function
from yearclass.errors import EngineError
from yearclass.files.writing import write_atomically


def executable(source: str) -> Path:
    """Return the compiled program. Of several processes that ask at once, one compiles and the rest wait."""
    cmdstan = find_cmdstan()
    cmdstan.expose_libraries()
    code = " ".join(without_comments(source).split())  # so that editing a comment costs no compile
    # The folder is part of the key because the executable loads libraries from it.
    entry = cache_path("cmdstan", code, cmdstan.version, str(cmdstan.folder), platform.machine())
    path = entry / ("model.exe" if WINDOWS else "model")
    if path.exists():
        return path
    try:
        entry.mkdir(parents=True, exist_ok=True)
        with FileLock(entry / "lock"):
            if not path.exists():
                _compile(source, cmdstan, path)
    except OSError as error:
        raise EngineError(
            f"could not keep the compiled program in {entry} ({error}). "
            f"Set YEARCLASS_CACHE to a folder you can write to, {OR_EMBEDDED}."
        ) from error
    return path


def last_lines(log: str) -> str:
    """Quote the end of a log, for an error message."""
    lines = [line for line in log.splitlines() if line.strip()]
    return "\n".join(f"  {line[:300]}" for line in lines[-12:])


def _compile(source: str, cmdstan: Installation, target: Path) -> None:
    with suppress(OSError):  # a log that has been closed is no reason to stop
        message = f"Compiling with CmdStan {cmdstan.version}. This takes minutes, once."
        print(message, file=sys.stderr, flush=True)
    with scratch_folder(for_make=True) as folder:
        program = Path(folder) / "model.stan"
        try:
            with cmdstanpy.disable_logging():
                built = _build(source, program)
        except (ValueError, RuntimeError) as error:
            raise EngineError(_explain_failure(str(error), cmdstan)) from error
        if not Path(built).exists():
            raise EngineError(_explain_failure("make ended without building anything", cmdstan))
        with write_atomically(target) as temporary:
            shutil.copy(built, temporary)


def _build(source: str, program: Path) -> str:
    """Compile a scientist's program just as CmdStan would, and one of our large ones with economies."""
    if has_named_parameters(source):
        program.write_text(source, encoding="utf-8")
        return cmdstanpy.compile_stan_file(program)
    program.write_text(with_model_as_function(source), encoding="utf-8")
    header = program.with_name("settings.hpp")
    header.write_text(HEADER, encoding="utf-8")
    with compiler_flags():
        return cmdstanpy.compile_stan_file(program, user_header=header)


def scratch_folder(for_make: bool = False) -> tempfile.TemporaryDirectory[str]:
    """Make a temporary folder, with a plain path if need be: make takes no spaces, and Windows no macrons."""
    parent = tempfile.gettempdir()
    if (for_make or WINDOWS) and not re.fullmatch(r"[\w/.-]+|\w:[\w\\.~-]+", parent, re.ASCII):
        parent = os.environ.get("PUBLIC", parent) if WINDOWS else "/tmp"
    return tempfile.TemporaryDirectory(prefix="yearclass-", dir=parent, ignore_cleanup_errors=True)


def _explain_failure(log: str, cmdstan: Installation) -> str:
    mistake = re.search(r"(?:Syntax|Semantic) error.*?(?=^\S*make\S*: |\Z)", log, re.DOTALL | re.MULTILINE)
    if mistake:
        return f"Stan could not compile the program: {mistake[0].strip()}"
    if re.search("Permission denied|Read-only file system", log):
        remedy = "It needs to write to its own folder. Point CMDSTAN at a copy you can write to"
    else:
        remedy = (
            "Check that make and a C++ compiler are installed, "
            "and rebuild it with `make clean-all build` in that folder"
        )
    return (
        f"CmdStan {cmdstan.version} in {cmdstan.folder} could not compile the program. "
        f"{remedy}, {OR_EMBEDDED}. It said:\n{last_lines(log)}"
    )
