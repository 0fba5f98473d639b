"""The Stan text that runs a model."""

from functools import cache

from yearclass.engines import stan_source
from yearclass.model import Assessment


def source_of(model: Assessment) -> str:
    return _standard()


@cache
def _standard() -> str:
    return stan_source("assessment.stan")
