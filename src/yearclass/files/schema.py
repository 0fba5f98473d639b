"""A JSON Schema of model.toml, made from the model's types, with which editors complete and check keys.

pydantic's own would describe the types once they are read. This describes what is written: a file's name
for a table, a number for a fixed parameter, one item for a list of one.
"""

import inspect
import re
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from yearclass.files.version import FORMAT
from yearclass.model import Assessment
from yearclass.model.base import Block, plain
from yearclass.model.custom import StanFile
from yearclass.model.observations import LIKELIHOODS, Composition
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.parameter import Numbers, Parameter, Prior
from yearclass.model.tables import Table

Schema = dict[str, Any]

_SCALARS = {bool: "boolean", int: "integer", float: "number", str: "string"}
_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_FILES: dict[Any, Schema] = {
    Table: {"type": ["string", "object"], "description": "The name of a file of data, or its columns."},
    StanFile: {"type": ["string", "object"], "description": "The name of a .stan file."},
}
# What may be written in place of a block's table, and the choices that a type leaves to a later check.
_SHORT_FORMS: dict[Any, Any] = {Parameter: Numbers, Prior: Prior.model_fields["type"].annotation}
_CHOICES = {(Ogive, "shape"): [*SHAPES], (Composition, "likelihood"): [*LIKELIHOODS]}


def model_schema() -> Schema:
    definitions: Schema = {}
    root = _block(Assessment, definitions)
    root["properties"]["format"] = {"const": FORMAT, "description": "The version of this file's format."}
    root["required"].append("format")
    draft = "http://json-schema.org/draft-07/schema#"  # the one that editors know best
    return {"$schema": draft, **root, "description": "A yearclass model.", "definitions": definitions}


def _schema(kind: Any, definitions: Schema) -> Schema:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _constrained(_schema(parts[0], definitions), parts[1:])
    if origin in (Union, UnionType):
        return _union([each for each in parts if each is not NoneType], definitions)
    if origin is Literal:
        return {"enum": list(parts)}
    if origin is tuple:
        size = {} if parts[-1] is ... else {"minItems": len(parts), "maxItems": len(parts)}
        return {"type": "array", "items": _schema(parts[0], definitions), **size}
    if origin is dict:
        years = {"propertyNames": {"pattern": r"^-?\d+$"}} if parts[0] is int else {}
        return {"type": "object", "additionalProperties": _schema(parts[1], definitions), **years}
    if kind is Any:
        return {}
    if kind in _SCALARS or kind in _FILES:
        return _FILES.get(kind) or {"type": _SCALARS[kind]}
    if kind.__name__ not in definitions:
        definitions[kind.__name__] = {}  # a block may hold its own kind
        short = [_schema(_SHORT_FORMS[kind], definitions)] if kind in _SHORT_FORMS else []
        whole = _block(kind, definitions)
        definitions[kind.__name__] = {"anyOf": [*short, whole]} if short else whole
    return {"$ref": f"#/definitions/{kind.__name__}"}


def _constrained(schema: Schema, rules: Any) -> Schema:
    for rule in rules:
        if isinstance(rule, FieldInfo):
            schema = _constrained(schema, rule.metadata)
        elif isinstance(rule, BeforeValidator) and schema.get("type") == "array":
            schema = {"anyOf": [schema["items"], schema]}
        else:
            schema = schema | {
                word: getattr(rule, name) for name, word in _LIMITS.items() if hasattr(rule, name)
            }
    return schema


def _union(kinds: list[Any], definitions: Schema) -> Schema:
    forms = [_schema(each, definitions) for each in kinds]
    for kind, form in zip(kinds, forms, strict=True):
        # A table by category has none of the block's own keys, or a misspelt key would pass for a category.
        if get_origin(kind) is dict and (own := _own_keys(get_args(kind)[1])):
            form.setdefault("propertyNames", {"not": {"enum": sorted(own)}})
    return {"anyOf": forms} if forms[1:] else forms[0]


def _own_keys(kind: Any) -> set[str]:
    if get_origin(kind) is None and inspect.isclass(kind) and issubclass(kind, Block):
        return set(kind.model_fields)
    return {key for each in get_args(kind) for key in _own_keys(each)}


def _block(kind: type[Block], definitions: Schema) -> Schema:
    kind.model_rebuild()
    source = "".join(inspect.getsource(each) for each in reversed(kind.__mro__) if issubclass(each, Block))
    comments = dict(re.findall(r"^    (\w+): .*  # (.*)$", source, re.MULTILINE))
    properties = {}
    for name, field in kind.model_fields.items():
        form = _constrained(_schema(field.annotation, definitions), field.metadata)
        notes = {"description": comments.get(name), "enum": _CHOICES.get((kind, name))}
        if not (field.is_required() or field.default_factory):
            notes["default"] = plain(field.default)
        notes = {word: note for word, note in notes.items() if note is not None}
        properties[name] = ({"allOf": [form]} if notes and "$ref" in form else form) | notes
    required = [name for name, field in kind.model_fields.items() if field.is_required()]
    schema = {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
    if kind is Ogive:
        arguments = (name for shape in SHAPES.values() for name in shape.arguments)
        properties |= dict.fromkeys(arguments, _schema(Parameter, definitions))
        schema["required"] = []  # a table's shape can go unsaid
        schema["anyOf"] = [{"required": ["data"]}] + [
            {"properties": {"shape": {"const": name}}, "required": ["shape", *shape.arguments]}
            for name, shape in SHAPES.items()
        ]
    return schema | ({"description": inspect.cleandoc(kind.__doc__)} if kind.__doc__ else {})
