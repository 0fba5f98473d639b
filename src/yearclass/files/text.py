"""Reading a file's bytes, and its text in whatever encoding it was saved."""

import codecs
import re
import warnings
from pathlib import Path

from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.outputs import note_input

MAX_BYTES = 20_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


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
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with every line ending as a newline."""
    return decode(read_bytes(path), str(path))


def decode(content: bytes, source: str) -> str:
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("is not text in a known encoding; save it as UTF-8", source=source)
    if encoding == "cp1252":
        advice = "is not UTF-8, so it was read as Windows-1252; save it as UTF-8 if any letter looks wrong"
        warnings.warn(f"{source}: {advice}", YearclassWarning, stacklevel=2)
    return re.sub(r"\r?\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
