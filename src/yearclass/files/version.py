"""The version of the model format."""

from typing import Any

from yearclass.errors import InputError

FORMAT = 1


def without_format(settings: dict[str, Any]) -> dict[str, Any]:
    """The other settings, once `format` is found to be one that we read."""
    version = settings.get("format")
    if version is None:
        raise InputError(f"is required; put 'format = {FORMAT}' on the first line", ("format",))
    if type(version) is not int or version < 1:
        raise InputError(f"should be {FORMAT}, not {version!r}", ("format",))
    if version > FORMAT:
        cause = f"is {version}, but this version of yearclass reads up to {FORMAT}; upgrade yearclass"
        raise InputError(cause, ("format",))
    return {name: value for name, value in settings.items() if name != "format"}
