"""The files that hold a batch's results.

Each run has a JSON file with all that reports need, so a rerun reads no draws and evaluates no model.
A posterior lies beside it as NetCDF. The JSON is written last, so it marks the run as finished.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from yearclass.diagnostics.comparing.digest import digest
from yearclass.errors import InputError
from yearclass.files import from_json, to_json
from yearclass.files.writing import write_atomically
from yearclass.inference.evaluate import evaluate
from yearclass.inference.mode import Mode
from yearclass.inference.optimisation.optimise import Optimum
from yearclass.inference.posterior import Posterior, load_posterior
from yearclass.model import Assessment
from yearclass.model.changes import fingerprint

RUN_FORMAT = 1
KEY_DIGITS = 16
READ_ERRORS = (OSError, ValueError, KeyError, TypeError, InputError)  # which a damaged file can raise


@dataclass(frozen=True)
class RunOutput:
    """What a worker sends back. Everything has been worked out, so that only the writing is left."""

    document: dict[str, Any]
    posterior: Posterior | None

    @classmethod
    def from_result(cls, result: Mode | Posterior, mode: Mode) -> Self:
        """Describe a result. A posterior keeps the `mode` that it was sampled from, for later runs to try."""
        document = {"yearclass_run": RUN_FORMAT, "figures": result.record(), "digest": digest(result).plain()}
        if isinstance(result, Posterior):
            return cls(document | {"start": _fit_to_json(mode)}, result)
        return cls(document | {"fit": _fit_to_json(mode)}, None)

    def save(self, path: Path) -> None:
        document = self.document
        if self.posterior is not None:
            saved = self.posterior.save(posterior_path(path))
            document = document | {"posterior_bytes": saved.stat().st_size}
        with write_atomically(path) as temporary:
            temporary.write_text(json.dumps(document, default=lambda array: array.tolist()), encoding="utf-8")


def run_path(folder: Path, name: str, key: str) -> Path:
    """Name a run's file. It lies directly in `folder`/runs, whatever the run is called."""
    readable = re.sub(r"[^\w.=+-]+", "_", name, flags=re.ASCII).lstrip(".-")[:80] or "run"
    return folder / "runs" / f"{readable}-{key[:KEY_DIGITS]}.json"


def posterior_path(path: Path) -> Path:
    return path.with_suffix(".nc")


def shared_modes_path(folder: Path, run_paths: Iterable[Path]) -> Path:
    """Name the empty file whose presence records that these runs have tried one another's modes."""
    names = " ".join(sorted(path.name for path in run_paths))
    return folder / "runs" / f"modes-shared-{hashlib.sha256(names.encode()).hexdigest()[:KEY_DIGITS]}"


def without_key(path: Path) -> str:
    return re.sub(rf"-[0-9a-f]{{{KEY_DIGITS}}}$", "", path.stem)


def read_document(path: Path) -> dict[str, Any]:
    """Read a run's JSON. This raises one of READ_ERRORS unless the run's files are whole."""
    document = dict(json.loads(path.read_text(encoding="utf-8")))
    if document.get("yearclass_run") != RUN_FORMAT:
        raise ValueError("it is not a run in the format of this yearclass")
    if "fit" not in document and posterior_path(path).stat().st_size != document["posterior_bytes"]:
        raise ValueError("its posterior has been cut short or replaced")
    return document


def load_result(path: str | Path, model: Assessment | None = None) -> Mode | Posterior:
    """Load a posterior, or any run that a batch saved. Given a `model`, the result must be that model's."""
    path = Path(path)
    if path.suffix != ".json":
        return load_posterior(path, model)
    try:
        fit = read_document(path).get("fit")
        if fit:
            return _fit_from_json(fit, model)
    except READ_ERRORS as error:
        raise InputError(f"cannot be read as a run of a batch ({error})", source=str(path)) from None
    return load_posterior(posterior_path(path), model)


def load_mode(path: Path, model: Assessment) -> Mode:
    """Load the MAP of a run, whether or not the run was then sampled."""
    document = read_document(path)
    return _fit_from_json(document.get("fit") or document["start"], model)


def _fit_to_json(mode: Mode) -> dict[str, Any]:
    return {
        "parameters": mode.evaluation.points.iloc[0].to_dict(),
        "free": mode.free,
        "covariance": mode.natural_covariance,
        "optimum": asdict(mode.optimum),
        "modes": mode.modes.to_dict("list"),
        "gradients": mode.gradients,
        "laplace_correction": mode.laplace_correction,
        "cmdstan_gain": mode.cmdstan_gain,
        "model": to_json(mode.model),
    }


def _fit_from_json(fit: dict[str, Any], model: Assessment | None) -> Mode:
    fitted: Assessment = from_json(fit["model"])
    if model is not None and fingerprint(model) != fingerprint(fitted):
        raise ValueError("it is of another model")
    optimum: dict[str, Any] = {
        name: np.array(value) if isinstance(value, list) else value for name, value in fit["optimum"].items()
    }
    n_free = len(fit["free"])
    return Mode(
        evaluate(model or fitted, fit["parameters"], "embedded"),
        fit["free"],
        Optimum(**optimum),
        np.reshape(fit["covariance"], (n_free, n_free)),
        pd.DataFrame(fit["modes"]),
        fit.get("gradients", 0),
        fit.get("laplace_correction"),
        cmdstan_gain=fit.get("cmdstan_gain"),
    )
