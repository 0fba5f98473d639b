"""A model on its way in from another program's files."""

import warnings
from dataclasses import dataclass, field
from typing import Any, TypeVar

from yearclass.errors import InputError, Key, YearclassWarning
from yearclass.model import Assessment

Model = TypeVar("Model", bound=Assessment)


@dataclass(frozen=True)
class Imported:
    """The settings of an `Assessment`, and what a user should know about their translation."""

    settings: dict[str, Any]
    warnings: list[str]
    sources: dict[Key, str] = field(default_factory=dict, repr=False)  # the file and line behind a setting

    def build(self, kind: type[Model]) -> Model:
        """Check the settings and make the model. An error names the block at fault."""
        try:
            return kind(**self.settings)
        except InputError as error:
            prefixes = (error.key[:length] for length in range(len(error.key), -1, -1))
            source = next((self.sources[key] for key in prefixes if key in self.sources), None)
            raise InputError(error.cause, error.key, source) from None

    def load(self, kind: type[Model]) -> Model:
        """Build the model, and give each warning as a `YearclassWarning`."""
        model = self.build(kind)
        for message in self.warnings:
            warnings.warn(message, YearclassWarning, stacklevel=3)
        return model
