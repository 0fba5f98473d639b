"""Translate what every observation has: years, a time in the year, a likelihood and its precision."""

from collections.abc import Collection
from typing import Any

from yearclass.casal.translation import CasalTranslation
from yearclass.importing.blocks import InputBlock
from yearclass.importing.settings import ImportedSettings
from yearclass.model.observations import LIKELIHOODS

DISTRIBUTIONS = {
    "lognormal": "lognormal",
    "normal-log": "normal-log",
    "robustified-lognormal": "robust-lognormal",
    "normal": "normal",
    "normal-by-stdev": "normal-sd",
    "multinomial": "multinomial",
    "multinomial-old": "multinomial-deviance",
    "Fournier": "fournier",
    "Coleraine": "coleraine",
    "binomial": "binomial",
    "binomial-approx": "binomial-normal",
}
ROBUST = ("robustified-lognormal", "multinomial", "multinomial-old", "binomial", "binomial-approx")
PRECISIONS = {"cv": "cv", "sd": "stdev", "sample_size": "N"}  # our column: CASAL's subcommand


def round_to_six_digits(value: float) -> float:
    """Round as CASAL does, which passes some settings of an observation through text."""
    return float(f"{value:.6g}")


def read_observed_years(translation: CasalTranslation, block: InputBlock) -> list[int]:
    """Read an observation's years, which must lie within the model's."""
    years = block["years"].years()
    for year in years:
        if year not in translation.years:
            raise block["years"].error(
                f"{year} is outside the model, {translation.years[0]} to {translation.years[-1]}"
            )
    return years


def read_timing(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    """Read the step of an observation, and how far through that step's mortality it is made."""
    return ImportedSettings(
        block.source,
        step=translation.step(block),
        proportion_mortality=round_to_six_digits(block.number("proportion_mortality", 0.5)),
    )


def read_likelihood(
    translation: CasalTranslation,
    block: InputBlock,
    columns: dict[str, list[Any]],
    precisions: Collection[str],
) -> ImportedSettings:
    """Read the likelihood's settings, and add to the data `columns` one of the allowed `precisions`."""
    allowed = [theirs for theirs, ours in DISTRIBUTIONS.items() if LIKELIHOODS[ours] in precisions]
    distribution = block.choice("dist", allowed)
    column = LIKELIHOODS[DISTRIBUTIONS[distribution]]
    name = PRECISIONS[column]
    process_error = f"{name}_process_error"
    for other in PRECISIONS.values():
        if other != name and f"{other}_process_error" in block:
            raise block[f"{other}_process_error"].error(f"a {distribution} likelihood takes {process_error}")
    years = list(dict.fromkeys(columns["year"]))
    n_cells = len(columns["year"]) // len(years)
    return ImportedSettings(
        block.source,
        data={"columns": {**columns, column: _read_precision(block, name, years, n_cells)}},
        likelihood=DISTRIBUTIONS[distribution],
        robustness=block.number("r") if distribution in ROBUST and "r" in block else None,
        process_error=translation.scalar(block, process_error) if process_error in block else None,
    )


def _read_precision(block: InputBlock, name: str, years: list[int], n_cells: int) -> list[float]:
    """Return a value for each cell of each year, from the first of CASAL's three forms that is present."""
    if f"{name}_{years[0]}" in block:
        rows = [[block.number(f"{name}_{year}")] * n_cells for year in years]
    elif name in block:
        rows = [[block.number(name)] * n_cells] * len(years)
    elif f"{name}s_{years[0]}" in block:
        rows = [block[f"{name}s_{year}"].numbers(n_cells, "observed value") for year in years]
    else:
        raise block.error(f"needs '{name}', '{name}_{years[0]}' or '{name}s_{years[0]}'")
    return [value for row in rows for value in row]
