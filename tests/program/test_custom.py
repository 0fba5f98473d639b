"""A model's own processes, likelihoods and reported quantities, against built-in routes and hand sums."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import yearclass as yc
from tests.helpers.method_models import AGES, BASE, BY_SEX, CATCH, YEARS
from yearclass.model.changes import until_year

STAN = """
matrix custom_process(matrix N, matrix weight, vector age, int year, int step, real status, vector p,
                      vector series, int variant) {
  if (variant == 1) {  // M exp(strength (status - 1)) in place of M
    return N * exp(-p[1] * expm1(p[2] * (status - 1)));
  } else if (variant == 2) {
    return N * exp(-series[1] + series[2]);
  }
  return N * (year == 2000 ? 0.5 : 1.0);
}
real custom_quantity(matrix N, matrix weight, vector age, int year, int step, real status, vector p,
                     vector series, int variant) {
  return variant == 1 ? sum(N .* weight) : status;
}
vector custom_likelihood(vector observed, vector expected, vector sigma_or_n, vector p, int variant) {
  int n = rows(observed);
  if (variant == 1) {  // gamma, with the shape p[1]
    vector[n] rate = p[1] ./ expected;
    return lgamma(p[1]) - p[1] * log(rate) - (p[1] - 1) * log(observed) + rate .* observed;
  }
  vector[n] alpha = sigma_or_n .* expected;  // Dirichlet
  return lgamma(alpha) - (alpha - 1) .* log(observed) - lgamma(sum(alpha)) / n;
}
"""
M = 0.3
DENSITY = {
    "parameter.strength": 0.6,
    "process.density": {
        "timing": "throughout",
        "arguments": ["natural_mortality.rate", "parameter.strength"],
    },
}
GAMMA = {"parameter.shape": 40, "index.survey.custom_likelihood": {"arguments": ["parameter.shape"]}}
EXTRA_M = 0.1 * np.sin(np.arange(len(YEARS)))


@pytest.fixture(params=["embedded", pytest.param("cmdstan", marks=pytest.mark.slow)])
def engine(request):
    """CmdStan takes minutes to compile the program again with these functions."""
    return request.getfixturevalue("cmdstan") if request.param == "cmdstan" else "embedded"


def with_stan(changes, model=BASE):
    return model.with_changes({"stan": {"name": "mine.stan", "text": STAN}, **changes})


def process_from_table(**settings):
    table = {"year": list(YEARS), "relief": [0.1] * len(YEARS), "deaths": EXTRA_M + 0.1}
    return {"variant": 2, "timing": "throughout", "data": table, "series": ["deaths", "relief"], **settings}


def textbook_year(N, SSB, catch=0.0, U=None):
    """One year of BASE with density-dependent M. Return the numbers, the SSB and the catch."""
    age = np.array(AGES)
    weight = 1e-8 * (60 * (1 - np.exp(-0.35 * (age + 0.3)))) ** 3
    mature = 1 / (1 + 19 ** ((3 - age) / 1.5))  # the selectivity too
    per_recruit = np.exp(-M * (age - 1))
    per_recruit[-1] /= 1 - np.exp(-M)
    R0 = 20000 / (per_recruit * (1 + np.exp(-M)) / 2 * mature * weight).sum()
    if N is None:
        N = R0 * per_recruit * np.exp(-M)
    status = SSB / 20000
    N = np.r_[R0 * 3.2 * status / (0.2 + 3 * status), N[:-2], N[-2] + N[-1]]
    own_M = M * np.exp(0.6 * (status - 1))
    vulnerable = (N * np.exp(-own_M / 2) * mature * weight).sum()
    U = catch / vulnerable if U is None else U / mature.max()
    after = N * np.exp(-own_M) * (1 - U * mature)
    return after, ((N + after) / 2 * mature * weight).sum(), U * vulnerable


def test_density_dependent_M_matches_a_textbook_model_in_the_past_and_the_future(engine):
    N = None
    SSB = [20000]
    for catch in [*CATCH.values(), 2000, 2000]:
        N, spawners, _ = textbook_year(N, SSB[-1], catch)
        SSB.append(spawners)
    model = with_stan(DENSITY)
    assessed = model.evaluate(engine=engine).quantities["SSB"][0]
    np.testing.assert_allclose(assessed, SSB[1:-2], rtol=1e-9)
    future = yc.advice.project(model, model.evaluate().points, years=2, catch=2000, simulations=1)
    np.testing.assert_allclose(future.quantities["SSB"].data.ravel(), SSB[1:], rtol=1e-9)


@pytest.mark.long
def test_reference_points_allow_for_density_dependence():
    def equilibrium(U):
        N = None
        SSB = 20000
        for _ in range(300):
            N, SSB, catch = textbook_year(N, SSB, U=U)
        return SSB, catch

    U = brentq(lambda U: equilibrium(U)[0] - 8000, 0.01, 0.9)
    model = with_stan(DENSITY)
    found = yc.advice.reference_points(model, model.evaluate().points).values.iloc[0]
    assert found["F_40%B0"] == pytest.approx(U, rel=1e-5)
    assert found["yield_40%B0"] == pytest.approx(equilibrium(U)[1], rel=1e-5)


@pytest.mark.parametrize("fishing", ["instantaneous", "baranov"])
def test_a_process_from_a_table_equals_M_by_year(fishing):
    base = BASE.with_changes({"fishing": fishing})
    table = {"year": list(YEARS)} | dict.fromkeys(AGES, M + EXTRA_M)
    built_in = base.with_changes({"natural_mortality.rate": {"data": table}})
    own = with_stan({"process.disease": process_from_table()}, base)
    for year in (YEARS[-1], YEARS[-4]):
        components = [until_year(model, year).evaluate().components for model in (own, built_in)]
        np.testing.assert_allclose(*components, rtol=1e-9, atol=1e-12)


@pytest.mark.long
def test_the_deaths_of_a_process_do_not_count_as_fishing():
    table = {"year": list(YEARS)} | dict.fromkeys(AGES, M + EXTRA_M)
    built_in = BASE.with_changes({"natural_mortality.rate": {"data": table}}).fit(progress=False)
    own = with_stan({"process.disease": process_from_table()}).fit(progress=False)
    np.testing.assert_allclose(own.history["F"], built_in.history["F"], rtol=1e-4)


def test_a_process_at_the_start_of_a_step_acts_on_its_own_categories_in_its_own_year():
    unfished = BY_SEX.with_changes({"fishery.trawl.catch": dict.fromkeys(YEARS, 1e-9)})
    culled = with_stan({"process.cull": {"variant": 3, "categories": "male"}}, unfished)
    ratio = culled.evaluate().quantities["numbers_at_age"] / unfished.evaluate().quantities["numbers_at_age"]
    np.testing.assert_allclose(ratio.sel(year=1999), 1)
    np.testing.assert_allclose(ratio.sel(year=2000, category="male"), 0.5)
    np.testing.assert_allclose(ratio.sel(year=2000, category="female"), 1)


def test_quantities_are_reported_by_year_and_leave_the_fit_alone():
    model = with_stan(
        {"quantity.females": {"categories": "female"}, "quantity.lagged": {"variant": 2}}, BY_SEX
    )
    run = model.evaluate()
    found = run.quantities.isel(point=0)
    tonnes = (found["numbers_at_age"] * found["weight_at_age"]).sel(category="female").sum("age")
    np.testing.assert_allclose(found["custom_quantity"].sel(quantity="females"), tonnes, rtol=1e-12)
    lagged = np.r_[1, found["SSB"][:-1] / found["B0"]]
    np.testing.assert_allclose(found["custom_quantity"].sel(quantity="lagged"), lagged, rtol=1e-12)
    assert run.objective[0] == BY_SEX.evaluate().objective[0]
    future = yc.advice.project(model, run.points, years=1, simulations=1).quantities
    projected = future["custom_quantity"].sel(quantity="lagged", year=YEARS[-1] + 1)
    assert projected.item() == pytest.approx(found["status"].item())


def test_own_likelihoods_are_scipys(engine):
    dirichlet = {"composition.ages.custom_likelihood": {"variant": 2}, "composition.ages.weight": 0.5}
    model = with_stan(GAMMA | dirichlet)
    run = model.evaluate(engine=engine)
    index = model.index["survey"].data.columns["value"]
    expected = stats.gamma.logpdf(index, 40, scale=run.expected["survey"][0] / 40)
    np.testing.assert_allclose(run.log_likelihood["survey"][0], expected, rtol=1e-9)
    assert run.components["survey"][0] == pytest.approx(-expected.sum())
    for year, rows in model.composition["ages"].data.frame().groupby("year"):
        alpha = 0.5 * rows["sample_size"] * run.expected["ages"].sel(ages_year=year).data[0]
        density = stats.dirichlet.logpdf(rows["value"], alpha)
        assert run.log_likelihood["ages"].sel(ages_year=year).item() == pytest.approx(density)


def test_simulation_says_that_it_cannot_draw_from_an_own_likelihood():
    model = with_stan(GAMMA)
    with pytest.warns(yc.YearclassWarning, match="survey is fitted by a custom likelihood.*lognormal"):
        yc.diagnostics.simulate(model, model.evaluate().points, seed=1)


def test_the_blocks_survive_saving(tmp_path):
    model = with_stan(GAMMA | {"process.disease": process_from_table(), "quantity.tonnes": {}})
    model.save(tmp_path)
    assert yc.load(tmp_path).plain() == model.plain()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"process.x": process_from_table(series=[])}, "series: is required.*relief, deaths"),
        ({"process.x": process_from_table(series=["death"])}, "no column.*'death'.*'deaths'"),
        ({"process.x": {"data": {"year": [1991, 1993], "flow": [1, 2]}}}, "data: has no row for 1992"),
        ({"process.x": {"data": {"flow": [1, 2]}}}, "needs a column 'year'"),
        ({"quantity.x": {"step": "winter"}}, "no step 'winter'"),
        ({"quantity.x": {"categories": "male"}}, "quantity.x.categories"),
        (GAMMA | {"catchability.survey": {"nuisance": True, "bounds": [0.1, 2]}}, "nuisance q"),
        (GAMMA | {"index.survey.likelihood": "student-t", "index.survey.degrees_of_freedom": 4}, "student-t"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(yc.InputError, match=message):
        with_stan(changes)
