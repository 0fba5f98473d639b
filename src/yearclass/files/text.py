"""Reading a file's bytes, and its text in whatever encoding it was saved."""

import json
import re
import warnings
from pathlib import Path

from bs4.dammit import UnicodeDammit

from yearclass.errors import InputError, YearclassWarning, suggest
from yearclass.outputs import note_input

MAX_BYTES = 20_000_000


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
    if not content:
        return ""
    # The encodings are tried in order. Statistical detectors misread short files, and files of numbers.
    decoded = UnicodeDammit(content, user_encodings=[json.detect_encoding(content), "cp1252"])
    text = decoded.unicode_markup
    if text is None or "\0" in text or decoded.contains_replacement_characters:
        raise InputError("is not text in a known encoding; save it as UTF-8", source=source)
    if not str(decoded.original_encoding).startswith("utf"):
        name = "Windows-1252" if decoded.original_encoding == "cp1252" else decoded.original_encoding
        advice = f"is not UTF-8, so it was read as {name}; save it as UTF-8 if any letter looks wrong"
        warnings.warn(f"{source}: {advice}", YearclassWarning, stacklevel=2)
    return re.sub(r"\r?\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
