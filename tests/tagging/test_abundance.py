from math import exp, sqrt

import numpy as np
import pandas as pd
import pytest

from yearclass.errors import InputError, YearclassWarning
from yearclass.tagging import petersen
from yearclass.tagging.abundance import COLUMNS


def tables(**rows):
    return {name: pd.DataFrame(rows[name], columns=COLUMNS[name]) for name in rows}


def simple(**changes):
    rows = {
        "releases": [(2003, 8, 1, 1000)],
        "recaptures": [(2003, 8, 1, 2004, 47)],
        "catch": [(2004, 600_000, 7)],
    }
    return tables(**rows | changes)


def test_headings_may_have_capitals_and_spaces_beside_remarks():
    typed = {
        name: table.rename(columns=lambda x: x.replace("_", " ").title()).assign(Remarks="x")
        for name, table in simple().items()
    }
    assert petersen(**typed, m=0.1).equals(petersen(**simple(), m=0.1))


def test_matches_a_hand_calculation():
    given = tables(
        releases=[(2001, 6, 2, 500), (2002, 7, 1, 800), (2003, 6, 2, 900)],
        recaptures=[
            (2001, 6, 2, 2002, 20),
            (2002, 7, 1, 2002, 5),
            (2001, 6, 2, 2003, 12),
            (2002, 7, 1, 2003, 17),
            (2003, 6, 2, 2003, 40),
        ],  # the last 40 had no time to mix
        catch=[(2003, 9999, 5)],
        selectivity=[(7, 0.6), (8, 1)],
    )
    found = petersen(**given, m=0.2, tag_mortality=0.1, tag_loss=0.06, growth_pause=0.5).loc[2003]
    one_of_two = [1 - (1 - exp(-0.06 * years)) ** 2 for years in (0, 1, 2)]
    doubles = 450 * exp(-0.4) * one_of_two[2] - 20 * exp(-0.2) * one_of_two[2] / one_of_two[1]
    singles = (720 - 5) * exp(-0.26)
    n = 0.8 * (doubles + singles)  # both batches have grown to age 7.5
    sd = sqrt(n**2 * 10_000 * (9999 - 29) / (30**2 * 31))
    assert found[["marked", "recaptured", "numbers"]].tolist() == pytest.approx([n, 29, n * 10_000 / 30])
    expected = [(n * 10_000 / 30 + z * sd) * 0.005 for z in (-1.959964, 0, 1.959964)]
    assert found[["lower", "biomass", "upper"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("recaptured", "biomass", "interval"), [(47, 50_600, (36_400, 64_700)), (127, 51_500, (42_600, 60_400))]
)
def test_intervals_are_as_wide_as_hillarys(recaptured, biomass, interval):
    found = petersen(**simple(recaptures=[(2003, 8, 1, 2004, recaptured)]), m=0.165).loc[2004]
    # The paper rounds both the estimate and its limits to 100 t.
    assert (found[["lower", "upper"]] * biomass / found["biomass"]).tolist() == pytest.approx(
        interval, abs=100
    )


def simulated_stock(rng):
    """Double-tagged fish followed one by one, in a fishery that takes 8% of a million vulnerable fish."""
    selectivity = np.minimum(np.arange(20) / 8, 1)
    releases, recaptures = [], []
    for year, age in ((2000, 4), (2001, 6), (2002, 5)):
        releases.append((year, age, 2, 800))
        alive, tags = rng.random(800) > 0.1, np.full(800, 2)
        for later in range(year + 1, 2004):
            alive &= rng.random(800) < exp(-0.15)
            tags = rng.binomial(tags, exp(-0.3))
            caught = alive & (rng.random(800) < 0.08 * selectivity[age + later - year])
            alive &= ~caught
            recaptures.append((year, age, 2, later, rng.binomial((caught & (tags > 0)).sum(), 0.8)))
    catch = [(2003, 80_000, 5)]
    return tables(releases=releases, recaptures=recaptures, catch=catch, selectivity=[(0, 0), (8, 1)])


@pytest.mark.long
def test_recovers_a_simulated_stock():
    rng, rates = (
        np.random.default_rng(1),
        {"m": 0.15, "tag_mortality": 0.1, "tag_loss": 0.3, "detection": 0.8},
    )
    found = pd.concat([petersen(**simulated_stock(rng), **rates) for _ in range(100)])
    assert found["biomass"].mean() == pytest.approx(5000, abs=3 * found["biomass"].sem())
    assert ((found["lower"] < 5000) & (found["upper"] > 5000)).mean() >= 0.88  # 3 sd below 0.95


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"recaptures": [(2003, 8, 1, 2004, 1001)]},
            "release year 2003, age 8, 1 tags: 1001 recaptured, of 1000",
        ),
        ({"recaptures": [(2003, 9, 1, 2004, 1)]}, "age 9, 1 tags: 1 recaptured, of 0"),
        ({"recaptures": [(2003, 8, 1, 2002, 1)]}, "recaptured in 2002, before release"),
        ({"catch": [(2004, 0, 7)]}, "year 2004: 47 recaptured among 0 scanned"),
        ({"catch": [(2003, 10, 7)]}, "year 2003: no tagged fish"),
        ({"catch": [(2004, 900, 7), (2004, 900, 7)]}, "year 2004 appears twice"),
        ({"catch": [(2004, "many", 7)]}, "catch.scanned: row 1: should be a number"),
        ({"selectivity": [(8, 50)]}, "between 0 and 1"),
    ],
)
def test_inconsistent_tables_are_named(change, message):
    with pytest.raises(InputError, match=message):
        petersen(**simple(**change), m=0.1)


def test_a_percentage_for_a_proportion_is_refused():
    with pytest.raises(InputError, match="tag_mortality: should be less than 1"):
        petersen(**simple(), m=0.1, tag_mortality=10)


def test_few_recaptures_are_warned_of():
    with pytest.warns(YearclassWarning, match="only 0 recaptures"):
        assert petersen(**simple(recaptures=[]), m=0.1).loc[2004, "lower"] == 0
