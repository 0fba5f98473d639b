"""Sets a model's results beside its authors'."""

import numpy as np
import pandas as pd

import yearclass as yc
from benchmarks.stocks.common import Stock
from yearclass.inference.evaluate import Evaluation


def compare(model: yc.Model, stock: Stock, published: pd.DataFrame) -> str:
    theirs, mode = model.evaluate(stock.authors_values), model.fit()
    same, fitted = (_ssb(each) / published["SSB"] - 1 for each in (theirs, mode.evaluation))
    errors = (fitted * published["SSB"] / published["SSB_se"]).abs()
    lines = [
        f"At the authors' values, SSB differs by at most {100 * same.abs().max():.2g}%.",
        f"At our MAP, which {'converged' if mode.converged else 'did not converge'}, it differs by "
        f"{100 * fitted.abs().median():.2g}% in the median year, from {100 * fitted.min():+.2g} to "
        f"{100 * fitted.max():+.2g}%, and by at most {errors.max():.2g} of their standard errors.",
    ]
    if stock.authors_components:
        ours = {
            names: sum(_without_constants(theirs, x) for x in names.split(" + "))
            for names in stock.authors_components
        }
        table = pd.DataFrame({"authors": stock.authors_components, "ours": ours})
        lines.append(table.to_string(float_format="{:.3f}".format))
    return "\n".join(lines)


def _ssb(evaluation: Evaluation) -> pd.Series:
    return evaluation.quantities["SSB"].isel(point=0).to_series()


def _without_constants(evaluation: Evaluation, name: str) -> float:
    """Our terms for a log-scale likelihood hold ln σ, which the authors leave out."""
    columns = evaluation.program.model.observations[name].data.columns
    constant = np.log(np.log1p(np.square(columns["cv"]))).sum() / 2 if "cv" in columns else 0
    return float(evaluation.components[name].iloc[0] - constant)
