"""Sets yearclass beside the oracle, and its gradient beside finite differences."""

import numpy as np

import yearclass as yc
from tests.reference.observations import Oracle
from yearclass.engines import choose_engine
from yearclass.inference.problem import make_problem


def numbers_by_row(evaluation):
    """Shaped (year, age), for each category as the set of its labels."""
    numbers = evaluation.quantities["numbers_at_age"].isel(point=0)
    return {
        frozenset(name.split("+")) - {"all"}: numbers.sel(category=name).to_numpy()
        for name in numbers.category.to_numpy().tolist()
    }


def assert_matches_oracle(settings, evaluation=None):
    oracle, evaluation = Oracle(settings), evaluation or yc.Model(**settings).evaluate()
    ours, stocks, years = evaluation.quantities.isel(point=0), oracle.stocks, oracle.years
    numbers = numbers_by_row(evaluation)
    pairs = {
        "B0": (ours["B0"], [oracle.B0[stock] for stock in stocks]),
        "R0": (ours["R0"], [oracle.R0[stock] for stock in stocks]),
        "recruits": (ours["recruitment"], [[oracle.recruits[x, year] for x in stocks] for year in years]),
        "numbers": ([numbers[row] for row in oracle.rows], np.stack(list(oracle.numbers.values()), axis=1)),
        "SSB": (ours["SSB"], [[oracle.ssb[stock, year] for stock in stocks] for year in years]),
    }
    for name in settings.get("fishery", {}):
        pairs[f"catch of {name}"] = ours["catch"].sel(fishery=name), [oracle.catch[name, x] for x in years]
    pairs |= {f"fit to {name}": (evaluation.expected[name], fit) for name, fit in oracle.fits.items()}
    pairs |= {name: (evaluation.components[name], value) for name, value in oracle.components.items()}
    for name, pair in pairs.items():
        np.testing.assert_allclose(*map(np.ravel, pair), rtol=1e-8, atol=1e-10, equal_nan=False, err_msg=name)


def with_everything_estimated(model, but=()):
    """Frees every number that is not on the edge of its range, within 1% of its value."""
    changes = {}
    for series, names in model.parameters.series.items():
        values = np.array([model.parameters[name].value for name in names])
        edge = (values == 0) | (values == 1)
        if not edge.all() and series not in but:
            spread = np.where(edge, 0, 0.01 * np.abs(values))
            start, lower, upper = (
                x.tolist() if len(x) > 1 else float(x[0]) for x in (values, values - spread, values + spread)
            )
            changes[series] = {"start": start, "bounds": [lower, upper]}
    return model.with_changes(changes)


def assert_gradient_is_right(model, start=None, seed=0, jacobian=False):
    """At a point near `start`; without the Jacobian, the density must also be minus the objective."""
    problem, rng = make_problem(model, start), np.random.default_rng(seed)
    density = problem.target(choose_engine("embedded"), jacobian).density()
    point = np.clip(problem.start, -8, 8) + rng.normal(0, 0.03, len(problem.start))
    value, gradient = density(point)
    assert np.isfinite(value)
    if not jacobian:
        np.testing.assert_allclose(-value, model.evaluate(problem.points(point)).objective[0], rtol=1e-10)
    steps = 1e-5 * np.eye(len(point))
    differences = np.array([density(point + step)[0] - density(point - step)[0] for step in steps]) / 2e-5
    # Rounding in the density, a few parts in 1e14, is magnified by the short step.
    wrong = ~np.isclose(gradient, differences, rtol=1e-5, atol=1e-8 * (1 + abs(value)))
    assert not wrong.any(), list(
        zip(np.array(problem.free)[wrong], gradient[wrong], differences[wrong], strict=True)
    )
