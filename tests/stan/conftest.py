import pytest

# In an order in which each needs only those before it.
FILES = """numerics bounds warp priors ogives growth classes recruitment movement mortality likelihoods
    catchability penalties"""


@pytest.fixture(scope="session")
def stan(stan_function):
    """`stan("ricker", status=0.2, steepness=0.7)` calls that function of the assessment."""
    return lambda name, /, **arguments: stan_function(name, *FILES.split())(**arguments)
