"""Steps that several commands take. Commands import this inside their functions, as it is heavy."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from yearclass.api import Model, load_posterior
from yearclass.cli.printing import say
from yearclass.engines import Engine, choose_engine
from yearclass.execution import Executor
from yearclass.importing.points import read_points
from yearclass.outputs import output_folder as output_folder

if TYPE_CHECKING:
    from yearclass.inference.posterior import Posterior


def engine_for(name: str) -> Engine:
    """Says which engine `auto` chose."""
    engine = choose_engine(name)
    if name == "auto":
        say(f"Engine: {engine.name} {engine.version}")
    return engine


def points_in(path: Path | None, model: Model) -> pd.DataFrame | None:
    return read_points(path, model) if path else None


def posterior_for(
    model: Model, saved: Path | None, engine: Engine, seed: int | None, executor: Executor | None = None
) -> "Posterior":
    """The saved posterior, if it is this model's; with none, a new one. Says so if it has not converged."""
    if saved is None:
        say("Sampling a posterior; --posterior FILE would use a saved one.")
    posterior = (
        load_posterior(saved, model) if saved else model.sample(seed=seed, engine=engine, executor=executor)
    )
    if not posterior.converged:
        say(posterior.convergence.verdict)
    return posterior
