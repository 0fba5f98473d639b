import numpy as np
import pandas as pd
import pytest

from yearclass.display import Card, number, table_html


@pytest.mark.parametrize(
    ("value", "options", "text"),
    [
        (123456.7, {}, "123,457"),
        (2019, {}, "2019"),
        (0.5, {}, "0.5000"),
        (3.0, {}, "3"),
        (1.23456e-7, {}, "1.235e-07"),
        (99.96, {"digits": 3}, "100"),
        (-1e-9, {"decimals": 3}, "0.000"),
        (np.inf, {}, "inf"),
        (np.nan, {}, ""),
        (None, {}, ""),
    ],
)
def test_numbers(value, options, text):
    assert number(value, **options) == text


def test_labels_stay_text():
    frame = pd.DataFrame({"<i>": ["<i>"]}, pd.Index(["<i>"], name="<i>"))
    html = Card("<i>", "<i>", {"<i>": frame}).as_html()
    assert "<i>" not in html and html.count("&lt;i&gt;") == 7


def test_row_numbers_are_left_out_but_years_are_kept():
    assert table_html(pd.DataFrame({"a": [7]})).count("<td") == 1
    assert ">2001</td>" in table_html(pd.DataFrame({"a": [7]}, pd.RangeIndex(2001, 2002)))


def test_a_model_describes_itself(small_model):
    expected = (
        "basic\nThe model covers 2001 to 2018 and ages 1 to 10+. "
        "It has 1 fishery, 1 index, 1 composition and 21 estimated parameters."
    )
    assert repr(small_model) == str(small_model) == expected
    assert "recruitment.B0" in small_model._repr_html_()


def test_results_lead_with_their_verdict_and_keep_their_text_short(small_model, small_posterior):
    for result in (small_model.fit(), small_posterior, small_posterior.convergence):
        verdict = result.verdict.splitlines()[0]
        assert repr(result).startswith(verdict) and len(repr(result).splitlines()) < 10
        assert verdict in result._repr_html_() and "strength[" in result._repr_html_()


def test_an_evaluation_shows_only_its_first_points(small_model, small_posterior):
    evaluation = small_model.evaluate(small_posterior.parameters[:40])
    for shown in (repr(evaluation), evaluation._repr_html_()):
        assert "40 points" in shown and "point 4" in shown and "point 5" not in shown
