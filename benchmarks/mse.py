"""What refits inside a closed loop cost, against ordinary fits of the same model."""

import warnings
from statistics import median

import yearclass as yc
from benchmarks.common import MODELS, timed

SIMULATIONS = 100
REFITS = 20  # in each simulation, after a first assessment that has only the real data
TIMED_FITS = 5


def figures() -> dict[str, float]:
    """Hake's procedure that refits every year. The normal approximation's draws stand in for a posterior."""
    model = yc.load(MODELS / "hake")
    procedure = {"assessed": model.mse.procedure["assessed"]}
    with warnings.catch_warnings(action="ignore", category=yc.YearclassWarning), yc.Executor(1) as executor:
        truth = model.sample(seed=1, method="laplace", engine="embedded", executor=executor, progress=False)

        def fit_seconds(number: int) -> float:
            """Each model differs a little, or else the engine would find its program already loaded."""
            changed = model.with_changes({"recruitment.steepness": 0.8 + 1e-6 * number})
            return timed(lambda: changed.fit(engine="embedded", progress=False))[1]

        one_fit = median(fit_seconds(number + 1) for number in range(TIMED_FITS))
        result, seconds = timed(
            lambda: yc.advice.mse(
                truth,
                procedure=procedure,
                years=REFITS + 1,
                simulations=SIMULATIONS,
                seed=1,
                executor=executor,
            )
        )
    counts = result.refits().iloc[0]
    return {
        "CPU s of one fit": one_fit,
        "CPU s of the evaluation": seconds,
        "in ordinary fits": seconds / one_fit,
        "refits": counts["refits"] - SIMULATIONS,
        "retried": counts["retried_refits"],
        "failed": counts["failed_refits"],
    }
