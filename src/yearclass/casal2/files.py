"""Read the lines of a model's .csl2 files, with comments removed and includes spliced in."""

import re
from collections.abc import Iterator
from pathlib import Path

from yearclass.errors import InputError
from yearclass.files.text import MAX_BYTES, read_text

SUFFIX = ".csl2"
CONFIG = "config.csl2"
MAX_INCLUDES = 2000
MAX_DEPTH = 50
COMMENT = re.compile(r"#.*|/\*[\s\S]*?(\*/|\Z)")


def find_config(source: Path) -> Path:
    """Return the file at which reading starts: `source` itself, or the config.csl2 in that folder."""
    if not source.is_dir():
        return source
    config = _find_ignoring_case(source, CONFIG)
    if config.exists():
        return config
    others = ", ".join(sorted(path.name for path in source.glob(f"*{SUFFIX}"))) or "none"
    cause = f"there is no {CONFIG}; give the path of the file to start from (the folder has {others})"
    raise InputError(cause, source=str(source))


def model_name(source: Path) -> str:
    """Name a model by its folder, and by its first file if that is not the usual one."""
    if source.is_dir():
        return source.resolve().name
    folder = source.resolve().parent.name
    return folder if source.name.lower() == CONFIG else f"{folder}-{source.stem}"


def read_lines(config: Path) -> Iterator[tuple[str, str]]:
    """Yield the place and text of each line that has content.

    The end of each file is marked by its path with an empty text.
    """
    sizes: list[int] = []

    def splice(path: Path, text: str, including: tuple[Path, ...]) -> Iterator[tuple[str, str]]:
        for place, line in _content_lines(text, str(path)):
            if not line.startswith("!"):
                yield place, line
                continue
            included = _find_include(line, path.parent, config.parent, place)
            try:
                content = read_text(included)
            except InputError as error:
                raise InputError(str(error), source=place) from None
            if included.resolve() in including:
                raise InputError(f"{included.name} would include itself", source=place)
            sizes.append(len(content))
            if len(sizes) > MAX_INCLUDES or len(including) > MAX_DEPTH or sum(sizes) > MAX_BYTES:
                limits = f"{MAX_INCLUDES} files, {MAX_DEPTH} deep and {MAX_BYTES // 10**6} MB"
                raise InputError(f"the includes pass the limits of {limits}", source=place)
            yield from splice(included, content, (*including, included.resolve()))
        yield str(path), ""

    return splice(config, read_text(config), (config.resolve(),))


def _content_lines(text: str, name: str) -> Iterator[tuple[str, str]]:
    def blank(comment: re.Match[str]) -> str:
        if comment[1] == "":
            first_line = text.count("\n", 0, comment.start()) + 1
            raise InputError("this '/*' comment is never closed", source=f"{name}, line {first_line}")
        return " " + "\n" * comment[0].count("\n")

    for number, line in enumerate(COMMENT.sub(blank, text).split("\n"), start=1):
        if line.strip():
            yield f"{name}, line {number}", " ".join(line.split())


def _find_include(line: str, beside: Path, root: Path, place: str) -> Path:
    """Return the file that an !include names.

    Casal2 seeks a name with a slash from the folder in which it runs, which we take to be `root`.
    """
    found = re.fullmatch(r'!include ?(?:"([^"]+)"|([^"\s]+))', line, re.IGNORECASE)
    if not found:
        raise InputError('a line that starts with ! should be: !include "file.csl2"', source=place)
    name = (found[1] or found[2]).replace("\\", "/")
    return _find_ignoring_case(root if "/" in name else beside, name)


def _find_ignoring_case(folder: Path, name: str) -> Path:
    """Find a file as Windows would, since a model from there may not match the case of its own files."""
    path = folder
    try:
        for part in Path(name).parts:
            entries = [] if (path / part).exists() else sorted(path.iterdir())
            matches = [each for each in entries if each.name.casefold() == part.casefold()]
            if len(matches) > 1:
                cause = f"'{part}' could be {matches[0].name} or {matches[1].name}; spell it as one of them"
                raise InputError(cause, source=str(path))
            path = matches[0] if matches else path / part
    except OSError:
        return folder / name
    return path
