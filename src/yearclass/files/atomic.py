"""Writing a file so that a reader finds the old one or the new one, never part of either."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from yearclass.outputs import partial_path, put_in_place


@contextmanager
def write_atomically(path: str | Path) -> Iterator[Path]:
    """Give a temporary path to write, which replaces `path` if the block ends without an error.

    Missing folders are made. The temporary path keeps the suffix, from which many writers take the format.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = partial_path(path)
    try:
        yield temporary
        put_in_place(temporary, path)
    except OSError as error:
        if error.strerror and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        temporary.unlink(missing_ok=True)
