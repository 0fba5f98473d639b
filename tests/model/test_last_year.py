"""Which settings follow the last year, in a peel and when a model is moved on."""

from typing import get_args

import pytest

from tests.helpers.example_model import STRENGTH, example
from yearclass.model.base import Block
from yearclass.model.changes import until_year, update_to_year, with_changes
from yearclass.model.changes.last_year import (
    FOLLOW_THE_LAST_YEAR,
    KEEP_THEIR_YEARS,
    Timeline,
    move_bias_ramp,
    move_excluded_years,
    move_resampled_years,
    move_sigma_multiplier,
    move_span,
    move_window,
    moved_settings,
)
from yearclass.model.changes.new_rows import stand_in_rows
from yearclass.model.tables import DataTable

EFFECT = "recruitment.random_effect"

# Whole numbers and pairs of numbers that are counts, ages or lengths.
NOT_YEARS = {
    *("ages", "F_ages", "exact_below", "scale_to", "ends", "length_quantiles", "order", "variant"),
    *("lag", "initial_year_classes", "discard_years", "keep_years", "bounds", "range", "size"),
    *("ProjectionSettings.years", "CcamlrSettings.years"),
    *("MseSettings.years", "IndexRatio.years", "IndexSlope.years", "max_years_at_liberty", "simulations"),
    *("data_lag", "management_lag", "interval", "SeriesSampling.start", "points", "between"),
    *("peels", "seed", "starts", "chains", "draws", "max_draws"),
}


def block_types(kind=Block):
    for each in kind.__subclasses__():
        if each.__module__.startswith("yearclass.model") and not issubclass(each, DataTable):
            yield each
            yield from block_types(each)


def could_hold_years(annotation):
    if annotation is int or (isinstance(annotation, type) and issubclass(annotation, DataTable)):
        return True
    parts = get_args(annotation)
    is_pair = getattr(annotation, "__origin__", None) is tuple and len(parts) == 2 and ... not in parts
    return is_pair or any(map(could_hold_years, parts))


def test_every_setting_that_names_a_year_has_a_rule():
    """If this fails, add the new setting to a list of changes/last_year.py, or to NOT_YEARS."""
    listed = {*FOLLOW_THE_LAST_YEAR, *KEEP_THEIR_YEARS}
    unlisted = set()
    for kind in block_types():
        kind.model_rebuild()
        for name, field in kind.model_fields.items():
            has_rule = any((parent, name) in listed for parent in kind.__mro__)
            is_excused = name in NOT_YEARS or f"{kind.__name__}.{name}" in NOT_YEARS
            if ("year" in name or could_hold_years(field.annotation)) and not has_rule and not is_excused:
                holds_a_block = any(part in set(block_types()) for part in get_args(field.annotation))
                if not holds_a_block:
                    unlisted.add(f"{kind.__name__}.{name}")
    assert unlisted == set()
    assert [name for kind, name in listed if name not in kind.model_fields] == []


def long_model(**changes):
    """The example, from 1990 to 2020, with random year classes until 2018."""
    effect = {"years": [1990, 2018], "sigma": 0.6}
    settings = {"years": [1990, 2020], EFFECT: effect, "runs": {}, **changes}
    return with_changes(example(), settings, drop=["recruitment.year_classes", "penalty.mean-strength"])


@pytest.mark.parametrize(
    "ramp",
    [
        {1990: 0, 1995: 0.9, 2015: 0.9, 2018: 0},
        {1990: 0, 2014: 0.9, 2020: 0},
        {2012: 0.9, 2016: 0.2, 2018: 0.2},
        {1990: 0, 1995: 0.9, 2000: 0.5, 2015: 0.5, 2017: 0},
    ],
)
@pytest.mark.parametrize("cut", [1, 4, 12])
def test_the_last_classes_of_a_peel_have_the_full_models_bias_correction(ramp, cut):
    model = long_model(**{f"{EFFECT}.bias_ramp": ramp})
    full = model.recruitment.random_effect
    peel = until_year(model, 2020 - cut).recruitment.random_effect
    for year in range(2015, 2019):
        assert peel.corrected_share(year - cut) == pytest.approx(full.corrected_share(year))
    for year in range(1990, 2000):
        assert peel.corrected_share(year) == pytest.approx(full.corrected_share(year))


@pytest.mark.parametrize(
    ("move", "value", "two_years_back", "two_years_on"),
    [
        (move_span, [2017, 2017], [2017, 2017], [2017, 2017]),
        (move_span, [2020, 2020], [2018, 2018], [2022, 2022]),
        (move_window, [2016, 2020], [2014, 2018], [2018, 2022]),
        (move_window, [1990, 2020], [1990, 2018], [1990, 2022]),
        (move_resampled_years, [1997, 2020], [1997, 2018], [1997, 2022]),
        (move_window, [1995, 2000], [1995, 2000], [1995, 2000]),
        (move_bias_ramp, {1990: 0, 1995: 1}, {1990: 0, 1995: 1}, {1990: 0, 1995: 1}),
        (
            move_bias_ramp,
            {1995: 1, 2017: 1, 2020: 0},
            {1995: 1, 2015: 1, 2018: 0},
            {1995: 1, 2019: 1, 2022: 0},
        ),
        (move_sigma_multiplier, {1995: 3, 2019: 1}, {1995: 3, 2017: 1}, {1995: 3, 2021: 1}),
        (move_sigma_multiplier, {2017: 5, 2019: 1}, {2017: 5}, {2017: 5, 2019: 1}),
        (move_excluded_years, [2000, 2017, 2020], [2000, 2017, 2018], [2000, 2017, 2022]),
    ],
)
def test_a_rule_serves_both_directions(move, value, two_years_back, two_years_on):
    assert move(value, Timeline(1990, 2020, 2018)) == two_years_back
    assert move(value, Timeline(1990, 2020, 2022)) == two_years_on


def test_a_peel_moves_closing_settings_and_leaves_earlier_ones():
    smoothing = {"type": "smoothing", "of": f"{EFFECT}.latent", "multiplier": 1}
    walk = {"years": [2000, 2020], "sigma": 0.1, "sigma_multiplier": {2019: 0.01}}
    model = long_model(
        **{
            f"{EFFECT}.sigma_multiplier": {1995: 2, 2017: 0.1},
            "penalty.most": smoothing | {"over": [1990, 2016]},
            "penalty.closing": smoothing | {"over": [2016, 2018]},
            "penalty.early": smoothing | {"over": [1992, 1999]},
            "variation.q": {"of": "natural_mortality.rate.male", "random_walk": walk},
            "projection.average_years": [2016, 2020],
            "projection.recruitment": {"years": [2009, 2018]},
        }
    )
    peel = until_year(model, 2017)
    assert peel.recruitment.random_effect.sigma_multiplier == {1995: 2, 2014: 0.1}
    assert peel.variation["q"].random_walk.sigma_multiplier == {2016: 0.01}
    spans = [peel.penalty[name].over for name in ("most", "closing", "early")]
    assert spans == [(1990, 2013), (2013, 2015), (1992, 1999)]
    assert peel.projection.average_years == (2013, 2017)
    assert peel.projection.recruitment.years == (2006, 2015)
    assert until_year(until_year(model, 2019), 2017) == peel

    moved_on = moved_settings(peel, 2020)
    assert moved_on["recruitment", "random_effect", "years"] == [1990, 2018]
    assert moved_on["variation", "q", "random_walk", "years"] == [2000, 2020]
    assert moved_on["projection", "average_years"] == [2016, 2020]
    assert moved_on["penalty", "most", "over"] == [1990, 2016]


def test_a_peel_keeps_the_gap_between_the_averaged_and_the_estimated_year_classes():
    strength = {"start": 1, "bounds": [0.01, 100]}
    classes = {"years": [1990, 2019], "estimated": [1992, 2017], "mean_years": [1992, 2015]}
    difference = {"type": "difference", "of": STRENGTH, "against": STRENGTH, "multiplier": 1}
    changes = {
        "years": [1990, 2020],
        "runs": {},
        "recruitment.year_classes": classes | {"strength": strength, "standardise": True},
        "penalty.lagged": difference | {"over": [1993, 2013], "against_over": [1992, 2012]},
    }
    peel = until_year(with_changes(example(), changes), 2019)
    moved = peel.recruitment.year_classes
    assert (moved.years, moved.estimated, moved.mean_years) == ((1990, 2018), (1992, 2016), (1992, 2014))
    assert (peel.penalty["lagged"].over, peel.penalty["lagged"].against_over) == ((1993, 2012), (1992, 2011))


def with_year_classes(**strength):
    """A model whose last estimated year class is 2017. Its lists go from 1990 to 2019."""
    classes = {"years": [1990, 2019], "estimated": [1990, 2017], "strength": {"start": 1, **strength}}
    return with_changes(example(), {"years": [1990, 2020], "runs": {}, "recruitment.year_classes": classes})


def test_a_cap_on_the_youngest_year_classes_follows_the_last_year():
    prior = {"type": "lognormal", "mean": 1, "cv": [1] * 27 + [0.2, 1, 1]}
    start = [1] * 23 + [8] + [1] * 6
    model = with_year_classes(bounds=[0.01, [100] * 26 + [5, 3, 100, 100]], prior=prior, start=start)

    peel = until_year(model, 2016).parameters
    assert [peel[f"{STRENGTH}[{year}]"].upper for year in range(2010, 2014)] == [100, 100, 5, 3]
    assert peel[f"{STRENGTH}[2013]"].value == 3

    later = update_to_year(model, 2022, stand_in_rows(model, 2022))
    strength = later.plain()["recruitment"]["year_classes"]["strength"]
    assert strength["bounds"][1] == [100] * 28 + [5, 3, 100, 100]
    assert strength["prior"]["cv"] == [1] * 29 + [0.2, 1, 1]
    assert until_year(later, 2020) == model


def test_what_is_known_of_one_year_class_stays_with_it():
    prior = {"type": "lognormal", "mean": [1] * 27 + [4, 1, 1], "cv": [1] * 27 + [0.2, 1, 1]}
    model = with_year_classes(bounds=[0.01, [100] * 25 + [3] + [100] * 4], prior=prior)
    strength = until_year(model, 2019).plain()["recruitment"]["year_classes"]["strength"]
    assert strength["bounds"][1] == [100] * 25 + [3] + [100] * 3
    assert strength["prior"]["mean"] == strength["prior"]["cv"] == 1
