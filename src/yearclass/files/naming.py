"""Names for blocks and files that would otherwise clash."""

from collections.abc import Container


def unused_name(stem: str, taken: Container[str], separator: str = "_", suffix: str = "") -> str:
    """Return the first of `stem`, `stem_2`, `stem_3` and so on that is not taken."""
    name = stem + suffix
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}{separator}{number}{suffix}"
    return name
