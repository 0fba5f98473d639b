"""The cost of large tag models: against the last release's, and as the cohorts grow in number.

The models are simulated, and describe no real stock.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

import yearclass as yc
from benchmarks import gradient
from benchmarks.common import timed
from yearclass.engines import choose_engine
from yearclass.inference.problem import make_problem
from yearclass.program.reuse import forget_translations

LAST_YEAR = 2025
SEXES = ("male", "female")
LENGTH_EDGES = list(range(40, 200, 8))


@dataclass(frozen=True)
class Design:
    """Describes a long-lived stock of two sexes, in which a cohort is tagged in each of the last years."""

    cohorts: int = 20
    years: int = 30
    ages: int = 50
    fleets: int = 3
    years_at_liberty: int = 6  # for which a cohort's recaptures are fitted
    own_losses: bool = False  # each cohort loses tags at its own rate


DESIGNS = {
    "alike": Design(),
    "followed to the end": Design(years_at_liberty=20),
    "own losses": Design(own_losses=True),
}


def tag_model(design: Design) -> yc.Model:
    """Build the model. Its observations are placeholders, which cost as much to fit as real ones."""
    years = range(LAST_YEAR - design.years + 1, LAST_YEAR + 1)
    releases = years[-design.cohorts - 1 : -1]
    strength = {"start": 1, "bounds": [0.01, 100], "prior": {"type": "lognormal", "mean": 1, "cv": 0.6}}
    growth = {"curve": "von-bertalanffy", "k": 0.1, "t0": -0.2, "distribution": "normal", "cv": 0.11}
    return yc.Model(
        title="A large tag model (simulated data)",
        years=[years[0], LAST_YEAR],
        partition={"ages": [1, design.ages], "sex": SEXES, "tag": [f"tag{year}" for year in releases]},
        step={
            "fishing": {"natural_mortality": 0.4},
            "spawning": {"natural_mortality": 0.6, "growth": 0.4},
            "ageing": {"natural_mortality": 0, "ageing": True},
        },
        recruitment={
            "step": "fishing",
            "B0": {"start": 80_000, "bounds": [20_000, 500_000]},
            "steepness": 0.8,
            "year_classes": {"years": [years[0], LAST_YEAR - 8], "strength": strength, "standardise": True},
        },
        spawning={"step": "spawning"},
        natural_mortality={"rate": 0.14},
        maturity={"shape": "logistic", "a50": 13, "to95": 6},
        growth={"male": growth | {"Linf": 160}, "female": growth | {"Linf": 185}},
        weight={"a": 1.2e-8, "b": 3},
        **_fleets(design, years),
        **_cohorts(design, releases),
    )


def _fleets(design: Design, years: range) -> dict[str, Any]:
    classes = [f"{sex}_{age}" for sex in SEXES for age in range(5, 2 * design.ages // 3)]
    ages = pd.DataFrame({"year": years, "sample_size": 120} | dict.fromkeys(classes, 1 / len(classes)))
    sections: dict[str, Any] = {"selectivity": {}, "fishery": {}, "composition": {}}
    for number in range(design.fleets):
        name = f"fleet{number + 1}"
        dome = {
            "shape": "double-normal",
            "peak": {"start": 9 + 3 * number, "bounds": [2, 40]},
            "left": {"start": 3, "bounds": [1, 30]},
            "right": {"start": 15, "bounds": [1, 200]},
        }
        catch = dict.fromkeys(years, 1500 / design.fleets)
        sections["selectivity"][name] = dict.fromkeys(SEXES, dome)
        sections["fishery"][name] = {"step": "fishing", "selectivity": name, "catch": catch}
        sections["composition"][f"ages_{name}"] = {"fishery": name, "data": ages}
    return sections


def _cohorts(design: Design, releases: range) -> dict[str, Any]:
    shares = np.exp(-0.5 * ((np.array(LENGTH_EDGES) - 100) / 25) ** 2)
    shares /= shares.sum()
    scanned = pd.DataFrame({"length": LENGTH_EDGES, "scanned": np.ceil(60_000 * shares)})
    scanned["recaptured"] = np.floor(25 * shares)
    sections: dict[str, Any] = {"tag": {}, "release": {}, "recapture": {}}
    for number, year in enumerate(releases):
        name = f"tag{year}"
        gear = {"tag": name, "step": "fishing", "selectivity": "fleet1", "length_edges": LENGTH_EDGES}
        last_year = min(year + design.years_at_liberty, LAST_YEAR)
        data = pd.DataFrame({"year": range(year + 1, last_year + 1)}).merge(scanned, how="cross")
        loss_rate = 0.01 + 0.001 * number if design.own_losses else 0.01
        sections["tag"][name] = {"loss_rate": loss_rate, "growth_pause": 0.5}
        sections["release"][name] = gear | {"year": year, "number": 2500, "proportions": shares.tolist()}
        sections["recapture"][name] = gear | {"data": data}
    return sections


def against_release() -> pd.DataFrame:
    """Microseconds for a gradient of each design, and how many times as fast as the release's it is."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = {name: Path(scratch, name) for name in DESIGNS}
        for name, design in DESIGNS.items():
            tag_model(design).save(folders[name])
        return gradient.against_release(folders)


def scaling() -> pd.DataFrame:
    """CPU seconds with 10 and 40 cohorts over 45 years, with one rate of tag loss and with one for each."""
    rows = {}
    for name, own_losses in (("alike", False), ("own losses", True)):
        for cohorts in (10, 40):
            rows[name, cohorts] = _seconds(Design(cohorts, years=45, own_losses=own_losses))
    return pd.DataFrame(rows).T


def _seconds(design: Design) -> dict[str, float]:
    engine = choose_engine("embedded")
    forget_translations()
    model, load = timed(lambda: tag_model(design))
    problem = make_problem(model, None)
    engine.prepare(problem.target(engine, jacobian=True).source)
    forget_translations()
    _, set_up = timed(lambda: problem.target(engine, jacobian=True).density())
    turns = [gradient.embedded_seconds(problem, repeats=15) for _ in range(gradient.ROUNDS)]
    return {"load": load, "set_up_density": set_up, "gradient": median(turns)}
