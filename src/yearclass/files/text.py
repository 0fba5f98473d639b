"""Reading a file's bytes, and its text in whatever encoding it was saved."""

import re
import warnings
from pathlib import Path

import chardet

from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.outputs import note_input

MAX_BYTES = 20_000_000

ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_bytes(path: Path) -> bytes:
    note_input(path)
    try:
        if not path.exists():
            nearby = sorted(each.name for each in path.parent.glob("*") if each.is_file())
            advice = f"; {suggest(path.name, nearby)}" if nearby else ""
            raise InputError(f"there is no such file{advice}", source=str(path))
        if not path.is_file():
            raise InputError("is not a file", source=str(path))
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"is larger than the limit of {MAX_BYTES // 10**6} MB", source=str(path))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None


def read_text(path: Path) -> str:
    """Return the text of a file in UTF-8, UTF-16 or Windows-1252, with every line ending as a newline."""
    return decode(read_bytes(path), str(path))


def decode(content: bytes, source: str) -> str:
    """Turn a file's bytes into text, without any byte-order mark or DOS end-of-file mark."""
    # In capitals, a first word such as BMSY would be taken for the signature of an image.
    sample = content.rstrip(b"\x1a").lower()
    detected = chardet.detect(sample, include_encodings=ENCODINGS, max_bytes=MAX_BYTES, compat_names=False)
    encoding = detected["encoding"]
    try:
        text = content.decode(encoding) if encoding else None
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text:
        raise InputError("is not text in a known encoding; save it as UTF-8", source=source)
    if encoding == "cp1252" and not text.isascii():
        advice = "is not UTF-8, so it was read as Windows-1252; save it as UTF-8 if any letter looks wrong"
        warnings.warn(f"{source}: {advice}", YearclassWarning, stacklevel=2)
    return re.sub(r"\r?\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
