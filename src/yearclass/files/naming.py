"""Names for blocks and files that would otherwise clash."""

from collections.abc import Container
from itertools import count


def unused_name(stem: str, taken: Container[str], separator: str = "_", suffix: str = "") -> str:
    """The first of `stem`, `stem_2`, `stem_3` and so on that is not taken."""
    names = (f"{stem}{separator}{n}{suffix}" if n > 1 else stem + suffix for n in count(1))
    return next(name for name in names if name not in taken)
