"""A natural-mortality fit as the command line reports and saves it."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from yearclass.errors import YearclassError
from yearclass.files.writing import write_csv
from yearclass.inference.results.storage import write_netcdf
from yearclass.model.parameter import Prior
from yearclass.tagging.fit import MortalityFit
from yearclass.tagging.model import M
from yearclass.tagging.posterior import MortalityPosterior
from yearclass.tagging.profile import MortalityProfile

Uncertainty = MortalityProfile | MortalityPosterior | None


def describe(fit: MortalityFit, uncertainty: Uncertainty) -> dict[str, Any]:
    """Return plain data, as `yearclass mortality fit --json` prints it.

    `m` is the posterior's median if there is one, and otherwise the maximum-likelihood estimate.
    """
    record = {
        "method": fit.model.settings.method,
        "interval": None,
        "m": fit.m,
        "lower": None,
        "upper": None,
        "dispersion": fit.dispersion,
        "objective": fit.objective,
        "converged": fit.converged,
        "prior": None,
        "model_toml": None,
        "parameters": fit.parameters(),
    }
    if uncertainty is None:
        return record
    record["interval"] = "profile" if isinstance(uncertainty, MortalityProfile) else "posterior"
    record["m"] = uncertainty.m
    record["lower"] = uncertainty.lower
    record["upper"] = uncertainty.upper
    record["converged"] = fit.converged and uncertainty.converged
    if fit.converged:
        with suppress(YearclassError):  # whatever stands in the way of a prior has been warned of
            prior = uncertainty.prior()
            record["prior"] = prior.plain()
            record["model_toml"] = _model_toml(fit, prior)
    return record


def write_fit(fit: MortalityFit, uncertainty: Uncertainty, folder: Path) -> None:
    """Write the fit's tables, and its profile or its posterior."""
    write_csv(fit.parameters(), folder / "parameters.csv")
    write_csv(fit.numbers, folder / "numbers-at-age.csv")
    write_csv(fit.recaptures, folder / "fitted-recaptures.csv")
    if isinstance(uncertainty, MortalityProfile):
        write_csv(uncertainty.points, folder / "profile.csv")
    elif uncertainty is not None:
        write_netcdf(uncertainty.datatree, folder / "posterior.nc")


def _model_toml(fit: MortalityFit, prior: Prior) -> str:
    row = fit.model.parameters[M]
    density = f'{{ type = "lognormal", mean = {prior.mean:.4g}, cv = {prior.cv:.3g} }}'
    rate = f"start = {prior.mean:.4g}, bounds = [{row.lower:g}, {row.upper:g}], prior = {density}"
    return f"[natural_mortality]\nrate = {{ {rate} }}"
