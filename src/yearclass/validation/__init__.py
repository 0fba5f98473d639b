"""Shows that a model gives CASAL's results, in the three stages of Webber et al. (2021)."""

from yearclass.validation.stages import Validation, validate

__all__ = ["Validation", "validate"]
