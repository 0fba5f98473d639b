import re
from functools import cache

import pytest

from yearclass.engines import stan_source
from yearclass.engines.embedded import compiled
from yearclass.engines.stanli_native import stanli


@pytest.fixture(scope="session")
def stan():
    """`stan("ricker", status=0.2, steepness=0.7)` calls that function, which may be deprecated."""
    source = stan_source("assessment.stan", {"hooks/own.stan": stan_source("hooks/deprecated.stan")})
    program = compiled(re.split(r"^data \{", source, flags=re.MULTILINE)[0] + "model {}")
    load = cache(lambda name: stanli.Function(name, mir=program))
    return lambda name, /, **arguments: load(name)(**arguments)
