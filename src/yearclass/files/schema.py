"""A JSON Schema of model.toml, with which editors complete and check keys.

pydantic generates it from the model's types. We add the short forms that a file allows: a file's name for
a table, a number for a fixed parameter, and one item for a list of one.
"""

import inspect
import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from yearclass.files.load import FORMAT
from yearclass.model import Assessment
from yearclass.model.base import Block, plain
from yearclass.model.custom import StanFile
from yearclass.model.observations import LIKELIHOODS, Composition
from yearclass.model.ogive import SHAPES, Ogive
from yearclass.model.parameter import Parameter, Prior
from yearclass.model.tables import DataTable

Schema = dict[str, Any]

DRAFT_7 = "http://json-schema.org/draft-07/schema#"  # the one that editors know best
_LIMIT_KEYWORDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_FILE_DESCRIPTIONS = {
    DataTable: "The name of a file of data, or its columns.",
    StanFile: "The name of a .stan file.",
}
_FIELD_WITH_COMMENTS = re.compile(
    r"^(?P<above>(?:    # .*\n)*)    (?P<name>\w+): .*?(?:  # (?P<beside>.*))?$", re.MULTILINE
)


def model_schema() -> Schema:
    """Return the schema of a whole model file."""
    # In this mode pydantic describes a field by its declared type, even if it has a validator of our own.
    schema = Assessment.model_json_schema(
        mode="serialization", ref_template="#/definitions/{model}", schema_generator=_ModelFileSchema
    )
    schema["definitions"] = schema.pop("$defs")
    schema["properties"]["format"] = {"const": FORMAT, "description": "The version of this file's format."}
    schema["required"].append("format")
    return {"$schema": DRAFT_7, **schema, "description": "A yearclass model."}


class _ModelFileSchema(GenerateJsonSchema):
    """Describes each type as it is written in TOML."""

    def generate_inner(self, schema: Any) -> Schema:
        """pydantic leaves a limit under its own name when a validator of ours comes before it."""
        described = super().generate_inner(schema)
        return {_LIMIT_KEYWORDS.get(keyword, keyword): value for keyword, value in described.items()}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def nullable_schema(self, schema: Any) -> Schema:
        """TOML has no null: a setting is left out instead."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        described = self.generate_inner(schema["schema"])
        if schema.get("default") is None:
            return described
        return _with_keywords(described, default=plain(schema["default"]))

    def tuple_schema(self, schema: Any) -> Schema:
        """Draft 7 has no `prefixItems`, and the items of each of our tuples are all of one type."""
        described = super().tuple_schema(schema)
        if "prefixItems" in described:
            described["items"] = described.pop("prefixItems")[0]
        return described

    def dict_schema(self, schema: Any) -> Schema:
        described = super().dict_schema(schema)
        if schema["keys_schema"]["type"] == "int":
            described["propertyNames"] = {"pattern": r"^-?\d+$"}
        return described

    def function_before_schema(self, schema: Any) -> Schema:
        """A list that has such a validator may be written as its only item."""
        described = super().function_before_schema(schema)
        if described.get("type") == "array":
            return {"anyOf": [described["items"], described]}
        return described

    def model_schema(self, schema: Any) -> Schema:
        block = schema["cls"]
        if block in _FILE_DESCRIPTIONS:
            return {"type": ["string", "object"], "description": _FILE_DESCRIPTIONS[block]}
        described = super().model_schema(schema)
        properties = described["properties"]
        for name, comment in _field_comments(block).items():
            properties[name] = _with_keywords(properties[name], description=comment)
        if block is Parameter:
            return {"anyOf": [properties["start"], described]}
        if block is Prior:
            return {"anyOf": [properties["type"], described]}
        if block is Composition:
            properties["likelihood"]["enum"] = list(LIKELIHOODS)
        if block is Ogive:
            _add_shapes(described)
        return described


def _with_keywords(schema: Schema, **keywords: Any) -> Schema:
    """Draft 7 ignores any keyword that stands beside a `$ref`."""
    if "$ref" in schema:
        return {"allOf": [schema], **keywords}
    return schema | keywords


def _field_comments(block: type[Block]) -> dict[str, str]:
    """Return the comment above or beside each field in the source, which editors show as its help."""
    classes = [each for each in reversed(block.__mro__) if issubclass(each, Block)]
    source = "".join(inspect.getsource(each) for each in classes)
    comments = {}
    for match in _FIELD_WITH_COMMENTS.finditer(source):
        comment = match["beside"] or " ".join(match["above"].replace("    # ", "").split())
        if comment and match["name"] in block.model_fields:
            comments[match["name"]] = comment
    return comments


def _add_shapes(ogive: Schema) -> None:
    """List the arguments of every shape as keys of an ogive, and require those of its own shape."""
    parameter = ogive["properties"]["height"]["allOf"][0]
    forms: list[Schema] = [{"required": ["data"]}]  # the shape of a table can be left out
    for name, shape in SHAPES.items():
        forms.append({"properties": {"shape": {"const": name}}, "required": ["shape", *shape.arguments]})
        for argument in shape.arguments:
            ogive["properties"][argument] = dict(parameter)
    ogive["properties"]["shape"]["enum"] = list(SHAPES)
    ogive.update(anyOf=forms, required=[], additionalProperties=False)
