"""The objects that users start from."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from yearclass.casal import load_casal, read_points
from yearclass.display import card
from yearclass.engines import Engine
from yearclass.errors import InputError
from yearclass.files import load_model, save_model
from yearclass.inference.evaluate import Evaluation, Points, evaluate
from yearclass.inference.fit import fit
from yearclass.inference.mode import Mode
from yearclass.model import Assessment, changes
from yearclass.model.outline import outline
from yearclass.program.translate import reporting_program

if TYPE_CHECKING:
    from yearclass.inference.posterior import Posterior


class Model(Assessment):
    """An assessment that can be run. Its keyword arguments are the keys of model.toml.

    A DataFrame may stand wherever model.toml names a table. A model never changes: `with_changes` gives
    another.
    """

    def __init__(self, /, **settings: Any) -> None:
        super().__init__(**settings)
        if self.penalty:  # what a penalty names is found only in translation
            reporting_program(self, [])

    def evaluate(self, points: Points | str | Path = None, engine: str | Engine = "auto") -> Evaluation:
        """A fixed-parameter run at each point: a mapping, a DataFrame, or a file of them. See `evaluate`."""
        return evaluate(self, self._points(points), engine)

    def fit(self, start: Points | str | Path = None, **options: Any) -> Mode:
        """The MAP. Options: hold, starts, seed, engine, executor, progress."""
        return fit(self, self._points(start), **options)

    def sample(self, start: Points | Mode | str | Path = None, **options: Any) -> "Posterior":
        """The posterior.

        Options: seed, chains, draws, max_draws, target_accept, method, engine, executor, progress.
        """
        from yearclass.inference.sample import sample  # ArviZ takes a second to import

        return sample(self, self._points(start), **options)

    def with_changes(self, settings: Mapping[str, Any] | None = None, drop: Iterable[str] = ()) -> Self:
        """A copy with settings replaced, as {"recruitment.steepness": 0.7}, and blocks or series dropped."""
        return changes.with_changes(self, settings or {}, drop)

    def for_run(self, name: str) -> Self:
        """The model of one of its named runs."""
        return changes.model_for_run(self, name)

    def save(self, folder: str | Path, overwrite: bool = False) -> list[Path]:
        """Write model.toml and its tables."""
        return save_model(self, folder, overwrite)

    def _repr_html_(self) -> str:
        table = self.parameters.frame()
        fixed = table["status"] == "fixed"
        tables = {"Parameters that vary": table[~fixed], "Fixed parameters": table.loc[fixed, ["value"]]}
        return card(self.title or "Model", f"{outline(self)}\n{self.notes}", tables)

    def __repr__(self) -> str:
        return f"{self.title}\n{outline(self)}".lstrip()

    __str__ = __repr__

    def _points(self, given: Any) -> Any:
        return read_points(given, self) if isinstance(given, str | Path) else given


def load(path: str | Path, run: str | None = None) -> Model:
    """The model in a folder that holds model.toml or CASAL's .csl files, or one of its named runs."""
    path = Path(path)
    is_casal = path.is_dir() and any(each.suffix.lower() == ".csl" for each in path.iterdir())
    if is_casal and (path / "model.toml").exists():
        raise InputError(
            "holds both model.toml and .csl files; name model.toml itself, or part them", source=str(path)
        )
    model = load_casal(path, Model) if is_casal or path.suffix.lower() == ".csl" else load_model(path, Model)
    return model.for_run(run) if run else model


def load_posterior(path: str | Path, model: Model | None = None) -> "Posterior":
    """A saved posterior. Given a `model`, it is refused unless it was sampled from that same model."""
    from yearclass.inference import posterior

    return posterior.load_posterior(path, model, Model)
