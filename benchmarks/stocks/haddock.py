"""Georges Bank haddock, from the files of ASAP run BASE_3 (2021)."""

from pathlib import Path
from typing import Any

import numpy as np

import yearclass as yc
from benchmarks.stocks.common import (
    Array,
    Stock,
    blocks,
    by_age,
    changes,
    elements,
    estimated,
    kilograms,
    summing_to_zero,
)

NOTES = (
    "Real data: NOAA Northeast Fisheries Science Center, and Fisheries and Oceans Canada. After a "
    "development run of the 2021 benchmark, not known to be the accepted assessment. Surveys are timed as "
    "that run fits them, at about 1 January, rather than in the months that it states."
)
YEARS, AGES = range(1931, 2019), range(1, 10)
SURVEYS = ("spring", "fall", "dfo", "spring41")
THOUSAND = 1e3  # ASAP's numbers


def build(folder: Path) -> Stock:
    data = dict(blocks(folder / "original" / "BASE_3.DAT"))
    fitted = dict(blocks(folder / "reference" / "BASE_3.PAR"))

    def yearly(name: str) -> Array:
        return data[name].reshape(len(YEARS), -1)

    catch, sigma = yearly("Fleet-1 Catch Data"), np.sqrt(np.log1p(data["Recruitment CV by Year"] ** 2))
    classes = range(YEARS[0] - 1, YEARS[-1])
    settings: dict[str, Any] = {
        "title": "Georges Bank haddock",
        "notes": NOTES,
        "years": [YEARS[0], YEARS[-1]],
        "unfished_years": [YEARS[-5], YEARS[-1]],
        "fishing": "baranov",
        "mid_step": "geometric",
        "partition": {"ages": [AGES[0], AGES[-1]]},
        "recruitment": {
            "Rmean": estimated(3e7, 1e6, 1e9),  # their geometric mean; R0 is the arithmetic one
            "relationship": "none",
            # At the end of 1930. Its two oldest ages are one by the time any data see them.
            "initial_numbers": {
                "shape": "values",
                "values": estimated([1e7] * 8 + [0], [1e4] * 8 + [0], [1e9] * 8 + [0]),
            },
            "random_effect": {
                "years": [classes[0], classes[-1]],
                "sigma": 1,
                "sigma_multiplier": changes(classes, sigma),
                "centred": True,
                "bias_correction": False,
            },
        },
        "spawning": {"proportion_mortality": 0.25},
        "natural_mortality": {"rate": {"data": by_age(YEARS, AGES, yearly("Natural Mortality"))}},
        "maturity": {"data": by_age(YEARS, AGES, yearly("Maturity"))},
        "weight": kilograms(by_age(YEARS, AGES, yearly("Weight Matrix - 2"))),
        "fishery": {
            "fleet": {
                "selectivity": "fleet",
                "catch": {
                    "year": YEARS,
                    "catch": catch[:, -1],
                    "cv": data["Catch Total CV by Year and Fleet"],
                },
                "weight_at_age": kilograms(by_age(YEARS, AGES, yearly("Weight Matrix - 1"))),
            }
        },
        "composition": {
            "catch_ages": {
                "fishery": "fleet",
                "data": _ages(
                    np.array(YEARS), catch[:, :-1], data["Catch Effective Sample Size by Year and Fleet"]
                ),
            }
        },
        "selectivity": {"fleet": _selectivity(data["Selectivity Block #1 Data"])},
        "variation": _blocks(data),
        "catchability": {name: {"nuisance": True, "bounds": [1e-10, 1e-3]} for name in SURVEYS},
        "index": {},
        "penalty": summing_to_zero(classes),
        "projection": {"average_years": [YEARS[-5], YEARS[-1]]},
    }
    for number, name in enumerate(SURVEYS, 1):
        survey = yearly(f"Index-{number} Data")
        survey = survey[survey[:, 1] > 0]
        seen = {"selectivity": name, "proportion_mortality": 0}
        settings["selectivity"][name] = _selectivity(data[f"Index-{number} Selectivity Data"])
        settings["composition"][f"{name}_ages"] = {
            **seen,
            "data": _ages(survey[:, 0], survey[:, 3:-1], survey[:, -1]),
        }
        settings["index"][name] = {
            **seen,
            "data": dict(zip(("year", "value", "cv"), survey.T, strict=False)),
            "measure": "numbers",
            "likelihood": "normal-log",
            "catchability": name,
        }
    model = yc.Model(**settings)
    return Stock(model, _authors_values(model, data, fitted))


def _ages(years: Array, numbers: Array, sample_size: Array) -> Any:
    kept = sample_size > 0
    proportions = numbers[kept] / numbers[kept].sum(axis=1, keepdims=True)
    return by_age(years[kept], AGES, proportions, sample_size=sample_size[kept])


def _starts(block: Array) -> tuple[Array, Array]:
    """ASAP's first guess at each age, and whether it is estimated."""
    guess, phase = block.reshape(-1, 4)[: len(AGES), :2].T
    return guess, phase > 0


def _from_0_to_1(guess: Array, free: Array) -> dict[str, Any]:
    start = np.where(free, 0.5, guess)
    return estimated(start, np.where(free, 0, start), np.where(free, 1, start))


def _selectivity(block: Array) -> dict[str, Any]:
    return {"shape": "values", "values": _from_0_to_1(*_starts(block))}


def _first_years(data: dict[str, Array]) -> list[int]:
    return list(changes(YEARS, data["Fleet 1 Selectivity Block Assignment"], before=1))


def _blocks(data: dict[str, Array]) -> dict[str, Any]:
    guess, free = np.stack([_starts(data[f"Selectivity Block #{block} Data"]) for block in (2, 3)], axis=2)
    return {
        f"age{age}": {
            "of": f"selectivity.fleet.values[{age}]",
            "blocks": {"first_years": _first_years(data), "values": _from_0_to_1(guess[i], free[i] > 0)},
        }
        for i, age in enumerate(AGES)
    }


def _authors_values(model: yc.Model, data: dict[str, Array], fitted: dict[str, Array]) -> dict[str, float]:
    def by_block(name: str) -> Array:
        return np.concatenate([x for key, x in fitted.items() if key.startswith(f"{name}[")]).reshape(
            -1, len(AGES)
        )

    first, *later = by_block("sel_params")
    start = THOUSAND * data["Initial Numbers at Age in 1st Year"][1:] * np.exp(fitted["log_N_year1_devs"])
    log_F = np.cumsum([*fitted["log_Fmult_year1"], *fitted["log_Fmult_devs"]])
    values = {
        "recruitment.Rmean": THOUSAND * np.exp(fitted["log_SR_scaler"][0]),
        **elements(
            "recruitment.random_effect.latent", (year - 1 for year in YEARS), fitted["log_recruit_devs"]
        ),
        **elements("recruitment.initial_numbers.values", AGES[:-1], start),
        **elements("fishery.fleet.log_F", YEARS, log_F),
        **elements("selectivity.fleet.values", AGES, first),
    }
    for age, blocked in zip(AGES, np.transpose(later), strict=True):
        values |= elements(f"variation.age{age}.blocks.values", _first_years(data), blocked)
    for name, selectivity in zip(SURVEYS, by_block("index_sel_params"), strict=True):
        values |= elements(f"selectivity.{name}.values", AGES, selectivity)
    return {name: values[name] for name in model.parameters.estimated}
