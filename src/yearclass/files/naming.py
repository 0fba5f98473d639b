"""Names for blocks and files that would otherwise clash."""

import os
from collections.abc import Container
from pathlib import Path


def unused_name(stem: str, taken: Container[str], separator: str = "_", suffix: str = "") -> str:
    """Return the first of `stem`, `stem_2`, `stem_3` and so on that is not taken."""
    name = stem + suffix
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}{separator}{number}{suffix}"
    return name


def relative_path(path: Path, folder: Path) -> str:
    """Return the name by which a model.toml in `folder` refers to `path`."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, they are on different drives
        return path.resolve().as_posix()
