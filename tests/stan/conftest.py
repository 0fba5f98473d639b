import pytest

# In an order in which each needs only those before it.
FILES = """numerics lists bounds warp derived priors ogives growth classes partition recruitment movement
    mortality baranov equilibrium likelihoods catchability penalties spare"""


@pytest.fixture(scope="session")
def stan(stan_function):
    """`stan("ricker", status=0.2, steepness=0.7)` calls that function of the assessment."""
    return lambda name, /, **arguments: stan_function(name, *FILES.split())(**arguments)
