"""Builds the models from their authors' files: `python -m benchmarks.stocks STOCKS OUT`."""

import argparse
from pathlib import Path

import pandas as pd

import yearclass as yc
from benchmarks.stocks import comparison, haddock, hake, pollock, yellowtail
from yearclass.files import save_model

YELLOWTAIL = "yellowtail-flounder"
BUILDERS = {
    "goa-pollock": pollock.build,
    "pacific-hake": hake.build,
    "gb-haddock": haddock.build,
    YELLOWTAIL: yellowtail.build,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stocks", type=Path, help="holds a folder of the authors' files for each stock")
    parser.add_argument("out", type=Path)
    parser.add_argument("--only", nargs="+", choices=BUILDERS, default=list(BUILDERS))
    parser.add_argument(
        "--compare", action="store_true", help="also fit each, and set it beside the authors'"
    )
    options = parser.parse_args()
    for name in options.only:
        source = options.stocks / "state-space" / name if name == YELLOWTAIL else options.stocks / name
        folder = options.out / name
        if not (source / "original").is_dir():
            parser.error(f"there is no folder {source / 'original'}")
        stock = BUILDERS[name](source)
        save_model(stock.model, folder, overwrite=True)
        pd.DataFrame([stock.authors_values]).to_csv(folder / "authors-values.csv", index=False)
        print(f"Wrote {folder}", flush=True)
        if options.compare and name == YELLOWTAIL:
            print(yellowtail.compare(yc.load(folder), stock, source), end="\n\n", flush=True)
        elif options.compare:
            published = pd.read_csv(source / "published.csv", index_col="year")
            print(comparison.compare(yc.load(folder), stock, published), end="\n\n", flush=True)


main()
