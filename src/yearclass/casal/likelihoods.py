"""What every observation has: years, a place in the annual cycle, a likelihood and its precision."""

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
    """CASAL passes some settings of an observation through text, which rounds them."""
    return float(f"{value:.6g}")


def read_observed_years(translation: CasalTranslation, block: InputBlock) -> list[int]:
    years = block["years"].years()
    if outside := [year for year in years if year not in translation.years]:
        raise block["years"].error(
            f"{outside[0]} is outside the model, {translation.years[0]} to {translation.years[-1]}"
        )
    return years


def read_timing(translation: CasalTranslation, block: InputBlock) -> ImportedSettings:
    return ImportedSettings(
        block.source,
        step=translation.step(block),
        proportion_mortality=round_to_six_digits(block.number("proportion_mortality", 0.5)),
    )


def read_likelihood(
    translation: CasalTranslation, block: InputBlock, columns: dict[str, list[Any]], kinds: Collection[str]
) -> ImportedSettings:
    """The likelihood's settings, and the data: `columns` with their precision, which is one of `kinds`."""
    allowed = [theirs for theirs, ours in DISTRIBUTIONS.items() if LIKELIHOODS[ours] in kinds]
    distribution = block.choice("dist", allowed)
    column = LIKELIHOODS[DISTRIBUTIONS[distribution]]
    name = PRECISIONS[column]
    for other in PRECISIONS.values():
        if other != name and f"{other}_process_error" in block:
            raise block[f"{other}_process_error"].error(
                f"a {distribution} likelihood takes {name}_process_error"
            )
    years = list(dict.fromkeys(columns["year"]))
    precision = _precision(block, name, years, len(columns["year"]) // len(years))
    process_error = f"{name}_process_error"
    return ImportedSettings(
        block.source,
        data={"columns": {**columns, column: precision}},
        likelihood=DISTRIBUTIONS[distribution],
        robustness=block.number("r") if distribution in ROBUST and "r" in block else None,
        process_error=translation.scalar(block, process_error) if process_error in block else None,
    )


def _precision(block: InputBlock, name: str, years: list[int], cells: int) -> list[float]:
    """One value for each cell, from the first of CASAL's three forms that is present."""
    if f"{name}_{years[0]}" in block:
        return [value for year in years for value in [block.number(f"{name}_{year}")] * cells]
    if name in block:
        return [block.number(name)] * cells * len(years)
    if f"{name}s_{years[0]}" in block:
        return [
            value for year in years for value in block[f"{name}s_{year}"].numbers(cells, "observed value")
        ]
    raise block.error(f"needs '{name}', '{name}_{years[0]}' or '{name}s_{years[0]}'")
