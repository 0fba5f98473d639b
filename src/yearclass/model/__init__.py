"""This package defines an assessment, as frozen types with checks. Nothing here reads files or runs Stan."""

from yearclass.model.assessment import Assessment

__all__ = ["Assessment"]
