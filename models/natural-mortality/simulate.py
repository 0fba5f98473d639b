"""Writes the simulated tables in this folder: `python models/natural-mortality/simulate.py`."""

from pathlib import Path

import numpy as np
import pandas as pd

from yearclass.engines import choose_engine
from yearclass.tagging import Scenario
from yearclass.tagging.program import evaluate
from yearclass.tagging.simulate import SimulatedStock, draw_recaptures, observe_catch

FOLDER = Path(__file__).parent
PETERSEN_YEARS = 4
MEAN_WEIGHT = 4.0  # kg


def write(table: pd.DataFrame, name: str, index: bool = True) -> None:
    text = table.to_csv(index=index, float_format="%.6g", lineterminator="\n")
    (FOLDER / name).parent.mkdir(exist_ok=True)
    (FOLDER / name).write_text(f"# Simulated data; see README.md\n{text}")


def main() -> None:
    rng, engine = np.random.default_rng(2011), choose_engine("embedded")
    [replicate] = Scenario(method="bode", m=0.13).replicates([rng], engine)
    model, tables = replicate.model, replicate.model.tables
    truth = {name: at[0] for name, at in evaluate(model, [replicate.truth], engine).items()}
    stock = SimulatedStock(truth["numbers_at_age"], truth["predicted_catch"])
    write(tables.frame(observe_catch(rng, stock.catch, 0.02, 10_000).round()), "catch.csv")
    write(tables.frame(tables.releases), "releases.csv")
    write(tables.frame(tables.recaptures), "recaptures.csv")

    # Petersen's tables follow each year's releases separately, so their recaptures are drawn afresh.
    releases, recaptures = [], []
    for first, year in enumerate(tables.years[: PETERSEN_YEARS - 1]):
        batch = tables.releases * (np.array(tables.years) == year)[:, None]
        releases += [
            (year, age, 1, fish) for age, fish in zip(tables.ages, batch[first], strict=True) if fish
        ]
        found = tables.frame(draw_recaptures(rng, stock, batch, model.settings))[:PETERSEN_YEARS].stack()
        recaptures += [
            (year, age - (then - year), 1, then, fish) for (then, age), fish in found.items() if fish
        ]
    batch_columns = ["release_year", "release_age", "tags"]
    write(pd.DataFrame(releases, columns=[*batch_columns, "released"]), "petersen/releases.csv", False)
    write(
        pd.DataFrame(recaptures, columns=[*batch_columns, "year", "recaptured"]),
        "petersen/recaptures.csv",
        False,
    )
    scanned = tables.frame(stock.catch).sum(axis=1).round()[1:PETERSEN_YEARS]
    write(pd.DataFrame({"scanned": scanned, "mean_weight": MEAN_WEIGHT}), "petersen/catch.csv")
    selectivity = truth["selectivity_at_age"] / truth["selectivity_at_age"].max()
    write(
        pd.DataFrame({"age": tables.ages, "selectivity": selectivity})[:8], "petersen/selectivity.csv", False
    )
    print(
        "True vulnerable biomass (t):",
        (stock.numbers @ selectivity * MEAN_WEIGHT / 1000)[1:PETERSEN_YEARS].round(),
    )


if __name__ == "__main__":
    main()
