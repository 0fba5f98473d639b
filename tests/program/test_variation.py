"""Parameters that vary by year, against hand calculations."""

import numpy as np
import pytest

from tests.helpers.method_models import AGES, BASE, YEARS, free
from yearclass.errors import InputError
from yearclass.inference.evaluate import evaluate_program
from yearclass.model.changes import until_year, with_changes
from yearclass.program.future import Future
from yearclass.program.translate import Report, reporting_program

YEAR, AGE = np.array(YEARS), np.array(AGES)
Q, M, A50 = "catchability.survey", "natural_mortality.rate", "selectivity.trawl.a50"
BLOCKS = {"blocks": {"first_years": [2000, 2010], "values": [0.2, 0.4]}}
WALK = {"years": [2001, 2005], "sigma": 0.1}
STEPS = [1, -2, 0.5, 1, 1]


def varying(of, how, **changes):
    return with_changes(BASE, {"variation.x": {"of": of, **how}, **changes})


def in_blocks(before):
    return np.select([YEAR >= 2010, YEAR >= 2000], [0.4, 0.2], before)


def test_q_in_blocks_scales_the_index():
    ratio = varying(Q, BLOCKS).evaluate().expected["survey"] / BASE.evaluate().expected["survey"]
    np.testing.assert_allclose(ratio[0], in_blocks(0.5) / 0.5)


def test_M_in_blocks_sets_each_years_survival_and_leaves_the_unfished_stock_alone():
    result = (
        varying(M, BLOCKS, **{"fishery.trawl.catch": {1991: 0}}).evaluate({"recruitment.B0": 1e4}).quantities
    )
    numbers = result["numbers_at_age"][0, :, 0].data
    np.testing.assert_allclose(numbers[1:, 3] / numbers[:-1, 2], np.exp(-in_blocks(0.3)[1:]))
    np.testing.assert_allclose(result["SSB"][0, :9], 1e4)


@pytest.mark.parametrize("scale", ["log", "natural"])
def test_a_walk_moves_the_selectivity_of_each_years_catch(scale):
    model = varying(
        A50, {"random_walk": WALK | {"scale": scale}}, **{"fishery.trawl.catch": dict.fromkeys(YEARS, 1e-6)}
    )
    result = model.evaluate({"variation.x.random_walk.latent": STEPS})
    walked = np.interp(YEAR, range(2000, 2006), 0.1 * np.cumsum([0, *STEPS]))
    a50 = 3 * np.exp(walked) if scale == "log" else 3 + walked
    np.testing.assert_allclose(result.quantities["varying_parameter"][0, :, 0], a50)
    caught = result.quantities["numbers_at_age"][0, :, 0].data / (1 + 19 ** ((a50[:, None] - AGE) / 1.5))
    np.testing.assert_allclose(result.expected["ages"][0], caught / caught.sum(1, keepdims=True), rtol=1e-7)
    assert result.components["prior_on_variation.x.random_walk.latent"][0] == pytest.approx(3.625)


def test_a_tied_parameter_varies_with_its_leader():
    shared = {"parameter.q": 0.5, Q: {"same_as": "parameter.q"}}
    assert (
        varying("parameter.q", BLOCKS, **shared)
        .evaluate()
        .expected.equals(varying(Q, BLOCKS).evaluate().expected)
    )


@pytest.mark.parametrize("future", [Future(4), Future(4, history=False)])
def test_the_future_keeps_the_last_value(future):
    model = varying(M, BLOCKS)
    program = reporting_program(model, model.parameters.estimated, report=Report(False, False), future=future)
    numbers = evaluate_program(program, model.evaluate().points).quantities["numbers_at_age"][0, :, 0].data
    assert numbers[-1, 3] / numbers[-2, 2] == pytest.approx(np.exp(-0.4))


def test_peels_and_drops_take_their_variations_with_them():
    assert until_year(varying(Q, BLOCKS), 2009).variation["x"].blocks.values.plain() == 0.2
    assert until_year(varying(M, {"random_walk": WALK}), 2003).variation["x"].random_walk.years == (
        2001,
        2003,
    )
    assert not until_year(varying(Q, BLOCKS), 1999).variation
    assert not with_changes(varying(Q, BLOCKS), {}, drop="index.survey").variation


@pytest.mark.parametrize(
    ("of", "how", "changes", "message"),
    [
        ("growth.k", BLOCKS, {}, "can vary, not growth.k"),
        (A50, BLOCKS, {"maturity.a50": {"same_as": A50}}, "can vary, not maturity.a50"),
        ("catchability.survy", BLOCKS, {}, "did you mean 'catchability.survey'"),
        (Q, BLOCKS, {Q: {"bounds": [0.1, 1], "nuisance": True}}, "nuisance q cannot vary"),
        (Q, BLOCKS, {"variation.y": {"of": Q, **BLOCKS}}, "already varies"),
        (Q, BLOCKS, {"parameter.q": 1, Q: {"same_as": "parameter.q"}}, "vary that"),
        ("parameter.q", BLOCKS, {"parameter.q": 1}, "nothing that can vary"),
        (Q, {}, {}, "give one of"),
        (M, {"blocks": {"first_years": [2000], "values": free(0.2, -1, 1)}}, {}, "must be from 0 to 5"),
        (M, {"blocks": {"first_years": [2030], "values": 0.2}}, {}, "outside the model's years"),
        (M, {"random_walk": WALK | {"scale": "natural"}}, {}, "must walk on the log scale"),
        (A50, {"random_walk": WALK}, {A50: free(3, -1, 7)}, "must be above 0 to walk"),
    ],
)
def test_bad_settings_are_refused(of, how, changes, message):
    with pytest.raises(InputError, match=message):
        varying(of, how, **changes)
