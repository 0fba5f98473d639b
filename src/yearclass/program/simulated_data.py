"""Names the data that may differ from point to point, as they do between the simulations of a closed loop.

A datum is an ordinary constant unless its name is among a program's free values. If it is, the model's own
number only holds its place, and one translation serves every simulation.
"""


def catch_name(fishery: str, year: int) -> str:
    """Name the catch of one of the model's own years, in the fishery's own measure."""
    return f"simulated.catch.{fishery}[{year}]"


def release_name(release: str) -> str:
    """Name the number of fish that a release tags."""
    return f"simulated.release.{release}"


def observed_name(series: str, year: int, position: int) -> str:
    """Name an observation as `likelihood_values` gives it. `position` counts a year's classes from 0."""
    return f"simulated.observed.{series}[{year},{position}]"


def error_name(series: str, year: int, position: int) -> str:
    """Name the cv, standard deviation or sample size of an observation that is itself simulated."""
    return f"simulated.error.{series}[{year},{position}]"
