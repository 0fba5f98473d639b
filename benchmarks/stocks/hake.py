"""Pacific hake, from the files of the 2018 Stock Synthesis model."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import yearclass as yc
from benchmarks.stocks.common import (
    Array,
    Stock,
    blocks,
    by_age,
    cv_of,
    elements,
    estimated,
    kilograms,
    normal_on_log,
    summing_to_zero,
)

NOTES = (
    "Real data: the Joint Technical Committee of the Pacific Hake/Whiting Agreement (NOAA Fisheries, and "
    "Fisheries and Oceans Canada), by way of Stock Synthesis's test models, whose data may have been "
    "altered. After the 2018 assessment. SSB is of both sexes."
)
YEARS, AGES, READ_AGES = range(1966, 2018), range(21), range(1, 16)
YEAR_CLASSES, MAIN_CLASSES = range(1946, 2018), range(1970, 2017)
VARYING_YEARS, STEP_AGES = range(1991, 2018), range(2, 7)
FISHERY, SURVEY, STOCK, FECUNDITY = 1, 2, 0, -2  # Stock Synthesis's fleets
SIGMA = 1.4  # of recruitment, and of selectivity


def build(folder: Path) -> Stock:
    data = blocks(folder / "original" / "2018hake_data.SS")
    catch, survey = _rows(data, "_NOTE:  catch data", 5), _rows(data, "_year month fleet obs", 5)
    survey = survey[survey[:, 2] == SURVEY]
    samples = _rows(data, "_year month fleet sex part ageerr", 9 + len(READ_AGES))
    weights = np.loadtxt(folder / "original" / "wtatage.ss", skiprows=1)

    def weighed(fleet: int) -> dict[str, Any]:
        own = weights[(weights[:, 5] == fleet) & (weights[:, 0] > 0)]
        return kilograms(by_age(own[:, 0], AGES, own[:, 6:]))

    def ages(fleet: int, **settings: Any) -> dict[str, Any]:
        own = samples[samples[:, 2] == fleet]
        proportions = own[:, 9:] / own[:, 9:].sum(axis=1, keepdims=True)
        return {
            "data": by_age(own[:, 0], READ_AGES, proportions, sample_size=own[:, 8]),
            "likelihood": "dirichlet-multinomial",
            "minus_group": True,
            "added_constant": 0.001,
            **settings,
        }

    def steps(first_age: int) -> dict[str, Any]:
        return {
            "shape": "log-steps",
            "ages": [first_age, 6],
            "steps": estimated(0.5, -5, 9),
            "scale_to": "peak",
        }

    model = yc.Model(
        title="Pacific hake",
        notes=NOTES,
        years=[YEARS[0], YEARS[-1]],
        fishing="baranov",
        mid_step="geometric",
        partition={"ages": [AGES[0], AGES[-1]]},
        recruitment={
            "R0": estimated(3e9, 4.4e8, 2.4e10),
            "steepness": estimated(0.78, 0.2, 1, type="beta", mean=0.777, sd=0.113, range=[0.2, 1]),
            "random_effect": {
                "years": [YEAR_CLASSES[0], YEAR_CLASSES[-1]],
                "sigma": SIGMA,
                "bias_ramp": {1965: 0, 1971: 0.87, 2016: 0.87, 2017: 0},
            },
        },
        spawning={"proportion_mortality": 0, "fecundity": weighed(FECUNDITY)},
        natural_mortality={"rate": estimated(0.2, 0.05, 0.4, **normal_on_log(0.2, 0.1))},
        weight=weighed(STOCK),
        selectivity={"fishery": steps(1), "acoustic": steps(2)},
        variation={
            "fishery": {
                "of": "selectivity.fishery.steps",
                "deviations": {
                    "years": [VARYING_YEARS[0], VARYING_YEARS[-1]],
                    "ages": [STEP_AGES[0], STEP_AGES[-1]],
                    "sigma": SIGMA,
                    "scale": "natural",
                },
            }
        },
        fishery={
            "fishery": {
                "selectivity": "fishery",
                "catch": {"year": catch[:, 0], "catch": catch[:, 3]},
                "weight_at_age": weighed(FISHERY),
                "max_F": 1.5,
            }
        },
        catchability={"acoustic": {"nuisance": True, "bounds": [0.01, 20]}},
        ageing_error={"type": "normal", "sd_at_age": _ageing_sds(folder, samples)},
        index={
            "acoustic": {
                "data": {"year": survey[:, 0], "value": survey[:, 3], "cv": cv_of(survey[:, 4])},
                "selectivity": "acoustic",
                "catchability": "acoustic",
                "weight_at_age": weighed(SURVEY),
                "likelihood": "normal-log",
                "process_error": estimated(0.2, 0.05, 1.2),
            }
        },
        composition={
            "fishery_ages": ages(FISHERY, fishery="fishery", theta=estimated(1, 0.01, 100)),
            "acoustic_ages": ages(SURVEY, selectivity="acoustic", theta=float(np.exp(2.42702))),
        },
        penalty={
            "catch_taken": {"type": "catch", "fishery": "fishery", "multiplier": 5000},
            **summing_to_zero(MAIN_CLASSES),
        },
        runs={"sampling": {"drop": ["recruitment.random_effect.bias_ramp"]}},
        projection={"average_years": [YEARS[-5], YEARS[-1]]},
        reference_points={"target": "40%SPR"},
    )
    return Stock(model, _authors_values(dict(blocks(folder / "reference" / "ss3.par"))))


def _rows(data: list[tuple[str, Array]], heading: str, width: int) -> Array:
    numbers = next(numbers for name, numbers in data if name.startswith(heading))
    rows = numbers.reshape(-1, width)
    return rows[rows[:, 0] > 0]  # a negative year ends the list, or stands for the initial state


def _ageing_sds(folder: Path, samples: Array) -> pd.DataFrame:
    """Each year's samples name one of the definitions, which are a row of mean ages and a row of sds."""
    lines = (folder / "original" / "2018hake_data.SS").read_text().splitlines()
    line = next(number for number, text in enumerate(lines) if "_N_ageerror_definitions" in text)
    sds = np.loadtxt(lines[line + 1 :], max_rows=2 * int(lines[line].split()[0]))[1::2]
    years, first = np.unique(samples[:, 0], return_index=True)
    return by_age(years, AGES, sds[samples[first, 5].astype(int) - 1])


def _authors_values(fitted: dict[str, Array]) -> dict[str, float]:
    def selectivity(first: int, last: int) -> list[float]:
        return [fitted[f"selparm[{number}]"][0] for number in range(first, last + 1)]

    deviations = np.concatenate([fitted["recdev_early"], fitted["recdev1"], fitted["Fcast_recruitments"][:1]])
    values = {
        "recruitment.R0": 1e3 * np.exp(fitted["SRparm[1]"][0]),
        "recruitment.steepness": fitted["SRparm[2]"][0],
        "natural_mortality.rate": fitted["MGparm[1]"][0],
        "index.acoustic.process_error": fitted["Q_parm[2]"][0],
        "composition.fishery_ages.theta": np.exp(fitted["selparm[43]"][0]),
        **elements("recruitment.random_effect.latent", YEAR_CLASSES, deviations / SIGMA),
        **elements("selectivity.fishery.steps", STEP_AGES, selectivity(3, 7)),
        **elements("selectivity.acoustic.steps", STEP_AGES[1:], selectivity(25, 28)),
    }
    for number, age in enumerate(STEP_AGES, 1):
        values |= elements(
            f"variation.fishery.deviations.latent.{age}", VARYING_YEARS, fitted[f"parm_dev[{number}]"]
        )
    return values
