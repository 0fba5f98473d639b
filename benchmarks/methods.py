"""Samples the runs of models/ling, for the table in its README: python benchmarks/methods.py [RUN ...]"""

import sys
import time
from pathlib import Path

import yearclass as yc
from yearclass.model.changes import named_runs

LING = Path(__file__).parents[1] / "models" / "ling"
SHOWN = r"^(B0|status)$|sigma$|theta$|split$"


def main(runs: list[str]) -> None:
    model = yc.load(LING)
    for run in runs or named_runs(model):
        began = time.process_time()
        posterior = model.for_run(run).sample(seed=1, engine="embedded", executor=yc.Executor(workers=1))
        seconds, mixing = time.process_time() - began, posterior.convergence.table["ess_bulk"]
        print(f"\n{run}: {posterior.verdict}")
        print(f"{seconds:.0f} CPU seconds; least bulk ESS {mixing.min():.0f}, of {mixing.idxmin()}")
        print(f"{posterior.datatree['sample_stats']['n_steps'].mean():.1f} gradients a draw")
        print(posterior.summary().filter(regex=SHOWN, axis=0).to_string(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
