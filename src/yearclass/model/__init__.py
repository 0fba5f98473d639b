"""What an assessment is: frozen types and their checks. Nothing here reads files or runs Stan."""

from yearclass.model.assessment import Assessment

__all__ = ["Assessment"]
