"""Southern New England and Mid-Atlantic yellowtail flounder, as run ex1-m3 of WHAM's examples."""

import json
from pathlib import Path
from typing import Any

import numpy as np

import yearclass as yc
from benchmarks.stocks.common import Array, Stock, blocks, by_age, elements, estimated, kilograms

RUN = "ex1-m3"
NOTES = (
    "Real data: NOAA Northeast Fisheries Science Center. After the first example of the Woods Hole "
    "Assessment Model (WHAM), which is not an accepted assessment."
)
YEARS = range(1973, 2017)
AGES = range(1, 7)
SURVEYS = {"spring": "Index   NEFSC_Spring", "fall": "Index   NEFSC_Fall"}
THOUSAND = 1e3  # ASAP's numbers


def build(folder: Path) -> Stock:
    data = dict(blocks(folder / "original" / "ex1_SNEMAYT.dat"))
    config = _read_json(folder / "config.json")
    fully_selected = config["runs"][RUN]["ages_with_selectivity_1"]

    def yearly(name: str) -> Array:
        return data[name].reshape(len(YEARS), -1)

    catch = yearly("Fleet-1 Catch Data")
    catch_cv = data["Catch Total CV by year and fleet"]
    catch_sample_size = data["Input effective sample size for catch at age by year and fleet"]
    settings: dict[str, Any] = {
        "title": "Southern New England and Mid-Atlantic yellowtail flounder",
        "notes": NOTES,
        "years": [YEARS[0], YEARS[-1]],
        "unfished_years": [YEARS[-5], YEARS[-1]],
        "fishing": "baranov",
        "mid_step": "geometric",
        "partition": {"ages": [AGES[0], AGES[-1]]},
        "recruitment": _recruitment(),
        "spawning": {"proportion_mortality": config["spawning_time"]},
        "natural_mortality": {"rate": {"data": by_age(YEARS, AGES, yearly("M matrix"))}},
        "maturity": {"data": by_age(YEARS, AGES, yearly("MATURITY matrix"))},
        "weight": kilograms(by_age(YEARS, AGES, yearly("WAA matrix-3"))),
        "variation": {
            "survival": {
                "of": "survival",
                "deviations": {
                    "years": [YEARS[1], YEARS[-1]],
                    "ages": [AGES[1], AGES[-1]],
                    "sigma": estimated(0.5, 0.01, 3),
                },
            }
        },
        "fishery": {
            "fleet": {
                "selectivity": "catch",
                # WHAM's expected catch is the mean of the observed one, and ours is the median.
                "catch": {"year": YEARS, "catch": catch[:, -1] * np.sqrt(1 + catch_cv**2), "cv": catch_cv},
                "weight_at_age": kilograms(by_age(YEARS, AGES, yearly("WAA matrix-1"))),
                "log_F": estimated(-1, -6, 1.6),
            }
        },
        "selectivity": {name: _selectivity(ages) for name, ages in fully_selected.items()},
        "catchability": {name: estimated(0.3, 0.01, 5) for name in SURVEYS},
        "index": {},
        "composition": {"catch_ages": {"fishery": "fleet", "data": _ages(catch[:, :-1], catch_sample_size)}},
        "results": {"F_ages": config["mean_F_ages"]},
        "projection": {"average_years": [YEARS[-5], YEARS[-1]]},
    }
    for (name, heading), timing in zip(SURVEYS.items(), config["survey_times"], strict=True):
        survey = yearly(heading)
        gear = {"selectivity": name, "proportion_mortality": timing}
        settings["composition"][f"{name}_ages"] = {**gear, "data": _ages(survey[:, 3:-1], survey[:, -1])}
        settings["index"][name] = {
            **gear,
            "data": {"year": YEARS, "value": THOUSAND * survey[:, 1], "cv": survey[:, 2]},
            "measure": "numbers",
            "catchability": name,
        }
    model = yc.Model(**settings)
    return Stock(model, _authors_values(model, _read_json(folder / "expected.json")[RUN]["parameters"]))


def compare(model: yc.Model, stock: Stock, folder: Path) -> str:
    """Set our marginal fit beside the authors' sigmas, and beside the SSB that their estimates give."""
    mode = model.fit()
    SSB = mode.evaluation.quantities["SSB"].to_numpy()[0]
    difference = np.abs(SSB / _read_json(folder / "reproduced.json")[RUN]["SSB"] - 1).max()
    lines = [
        f"At our marginal mode, which {'converged' if mode.converged else 'did not converge'}, "
        f"SSB differs by at most {100 * difference:.2g}%."
    ]
    for name in model.parameters.effect_sigmas:
        ours = mode.evaluation.points[name].iloc[0]
        lines.append(f"{name} is {ours:.4f}, and the authors' is {stock.authors_values[name]:.4f}.")
    return "\n".join(lines)


def _read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def _recruitment() -> dict[str, Any]:
    """WHAM's first recruits are a free parameter. Here they are a regime of one year, with no deviation."""
    first_class = YEARS[0] - 1
    return {
        "R0": estimated(3e7, 1e6, 1e9),
        "relationship": "none",
        # At the end of 1972. Its two oldest ages are one by the time any data see them.
        "initial_numbers": {
            "shape": "values",
            "values": estimated([3e7] * 5 + [0], [1e5] * 5 + [0], [1e9] * 5 + [0]),
        },
        "random_effect": {
            "years": [first_class, YEARS[-1] - 1],
            "sigma": estimated(1, 0.01, 3),
            "sigma_multiplier": {first_class: 1e-4, first_class + 1: 1},
            "regimes": {
                "first_years": [first_class, first_class + 1],
                "values": estimated([1, 1], [0.01, 1], [100, 1]),
            },
        },
    }


def _ages(numbers: Array, sample_size: Array) -> Any:
    return by_age(YEARS, AGES, numbers / numbers.sum(axis=1, keepdims=True), sample_size=sample_size)


def _selectivity(fully_selected: list[int]) -> dict[str, Any]:
    is_fixed = np.isin(AGES, fully_selected)
    return {"shape": "values", "values": estimated(np.where(is_fixed, 1, 0.5), np.where(is_fixed, 1, 0), 1)}


def _authors_values(model: yc.Model, fitted: dict[str, Any]) -> dict[str, float]:
    """The authors give no deviations, so those are left out."""
    R0 = THOUSAND * np.exp(fitted["log_recruitment_parameters"][0])
    first_numbers = THOUSAND * np.exp(fitted["log_N_first_year"])
    values = {
        "recruitment.R0": R0,
        "recruitment.random_effect.sigma": fitted["sigma_recruits_and_older"][0],
        "variation.survival.deviations.sigma": fitted["sigma_recruits_and_older"][1],
        **elements("recruitment.random_effect.regimes.values", [YEARS[0] - 1], [first_numbers[0] / R0]),
        **elements("recruitment.initial_numbers.values", AGES[:-1], first_numbers[1:]),
        **elements("fishery.fleet.log_F", YEARS, np.cumsum(fitted["log_F_first_year_then_steps"])),
    }
    for name, q in zip(SURVEYS, fitted["q"], strict=True):
        values[f"catchability.{name}"] = q
    for name, selectivity in zip(("catch", *SURVEYS), fitted["selectivity_catch_spring_fall"], strict=True):
        values |= elements(f"selectivity.{name}.values", AGES, selectivity)
    return {name: values[name] for name in model.parameters.estimated if name in values}
