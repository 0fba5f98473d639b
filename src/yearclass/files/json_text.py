"""A whole model, tables included, as one JSON text: the form that result files keep."""

import json

from yearclass.errors import InputError
from yearclass.files.version import FORMAT, without_format
from yearclass.model import Assessment
from yearclass.model.base import Block
from yearclass.model.building import Kind, build


def to_json(model: Block) -> str:
    return json.dumps({"format": FORMAT, **model.plain()}, separators=(",", ":"))


def from_json(text: str, kind: type[Kind] = Assessment) -> Kind:  # type: ignore[assignment]
    try:
        settings = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the stored model is damaged: {error}") from None
    if not isinstance(settings, dict):
        raise InputError("the stored model is damaged: it holds no settings")
    return build(kind, without_format(settings))
