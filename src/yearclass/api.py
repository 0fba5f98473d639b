"""The objects that users start from."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import ConfigDict

from yearclass.display import Card
from yearclass.engines import Engine
from yearclass.errors import YearclassWarning
from yearclass.execution import Executor
from yearclass.files import save_model
from yearclass.files.load import without_format
from yearclass.importers import importer_for, load_any_model
from yearclass.importing.points import read_points
from yearclass.inference.evaluate import Evaluation, Points, evaluate
from yearclass.inference.fit import Starts, fit
from yearclass.inference.mode import Mode
from yearclass.model import Assessment, changes
from yearclass.model.assessment import outline
from yearclass.model.checks.data_warnings import data_warnings
from yearclass.program.translate import reporting_program
from yearclass.stan_asd.edited import GivenData, GivenProgram, edited_model
from yearclass.stan_asd.export import StanProgram, stan_program

if TYPE_CHECKING:
    from yearclass.inference.posterior import Posterior
    from yearclass.plan import Document


class Model(Assessment):
    """An assessment that can be run. Its keyword arguments are the keys of model.toml.

    A DataFrame may stand wherever model.toml names a table. A model never changes: `with_changes` gives
    another.
    """

    model_config = ConfigDict(defer_build=False)  # so that `help` lists the keys before any model is made

    def __init__(self, /, **settings: Any) -> None:
        if "format" in settings:  # which a model.toml must have, so its keys may be passed as they are
            settings = without_format(settings)
        super().__init__(**settings)
        if self.penalty:  # what a penalty names is found only in translation
            reporting_program(self, [])

    def evaluate(self, points: Points | str | Path = None, engine: str | Engine = "auto") -> Evaluation:
        """Run the model at fixed parameters. `points` is a mapping, a DataFrame, or a file of points.

        Parameters that are not given keep the model's values. The result's `components` add up to its
        `objective`, in which lower is better.
        """
        return evaluate(self, _as_points(points, self), engine)

    def fit(
        self,
        start: Points | str | Path = None,
        *,
        near: Mode | None = None,
        hold: Mapping[str, float] | None = None,
        starts: Starts = 1,
        marginal: bool | None = None,
        seed: int | None = 1,
        program: GivenProgram | None = None,
        data: GivenData = None,
        engine: str | Engine = "auto",
        executor: Executor | None = None,
        progress: bool = True,
    ) -> Mode:
        """Find the maximum a posteriori (MAP) estimate, with standard errors.

        The result's `verdict` says whether the search converged.

        start: where to search from; the model's start values by default. One that is a mode is kept.
        near: the fit of a related model. The search sets out from its estimates, with its curvature, which
            is much quicker. `start` then serves for what that fit lacks, and if the quick search is in doubt.
        hold: parameters to keep at given values, with their priors still counted.
        starts: above 1, adds searches from points scattered by `seed`. `Mode.modes` lists what they found.
            "auto" looks for other modes as the command `fit` does, from 4 to 16 such points.
        marginal: whether to integrate random effects out, by Laplace's method. By default they are if any
            of their sigmas or correlations is free.
        program, data: an edited copy of the plain Stan program to fit, and any data that it adds; see
            `stan_program`. Stan's own optimiser then makes one search, and "auto" adds one from the
            unedited model's best mode.
        engine, executor: which Stan evaluates the result, and where further starts are searched. On
            "cmdstan", the fit ends with CmdStan's own optimiser.
        """
        if program is not None or data is not None:
            from yearclass.stan_asd.run import fit_edited, refuse_options

            refuse_options(near=near is not None, starts=starts not in (1, "auto"), marginal=bool(marginal))
            edited = edited_model(self, program, data)
            return fit_edited(
                edited, _as_points(start, edited), hold, engine, progress, other_modes=starts == "auto"
            )
        return fit(
            self,
            _as_points(start, self),
            near=near,
            hold=hold,
            starts=starts,
            marginal=marginal,
            seed=seed,
            engine=engine,
            executor=executor,
            progress=progress,
        )

    def sample(
        self,
        start: Points | Mode | str | Path = None,
        *,
        seed: int | None = None,
        chains: int = 4,
        draws: int | None = None,
        max_draws: int | None = None,
        target_accept: float = 0.8,
        method: str = "nuts",
        adaptation: str = "yearclass",
        other_modes: bool = False,
        max_time: float | None = None,
        checkpoint: str | Path | None = None,
        program: GivenProgram | None = None,
        data: GivenData = None,
        engine: str | Engine = "auto",
        executor: Executor | None = None,
        progress: bool = True,
    ) -> "Posterior":
        """Sample the posterior until the chains converge. The result's `verdict` says whether they did.

        start: the chains start scattered around the mode nearest to it, which is the MAP by default.
            Parameters marked `hold_in_sampling` stay at their values there.
        seed: with none, one is chosen and kept in the result.
        draws: the fewest a chain. By default 1000, but fewer once all bulk ESS are 1000, or if costly.
        max_draws: the most a chain; eight times `draws` by default.
        target_accept: the acceptance rate to start with. Divergences raise it.
        method: "nuts", or "laplace" to draw from the normal approximation at the mode (Hillary et al. 2006).
        adaptation: "stan" gives an ordinary run of exactly `draws` a chain, after as many of Stan's own
            warm-up. It has none of yearclass's transforms or tempering, and discards nothing.
        other_modes: with no `start`, first look for other modes, as `yearclass run` does.
        max_time: seconds after which NUTS stops, and the posterior holds what has been drawn.
        checkpoint: a folder in which draws are kept as they are made. The same call carries on from them.
        program, data: an edited copy of the plain Stan program to sample, and any data that it adds; see
            `stan_program`. The adaptation is then always "stan".
        engine, executor: which Stan runs the chains, and where.
        """
        from yearclass.inference.sample import sample  # ArviZ takes a second to import

        if program is not None or data is not None:
            from yearclass.inference.sampling.settings import SamplingSettings
            from yearclass.stan_asd.run import refuse_options, sample_edited

            refuse_options(method=method != "nuts", max_time=max_time is not None)
            settings = SamplingSettings(chains, draws, max_draws, target_accept, method, "stan")
            edited = edited_model(self, program, data)
            start = _as_points(start, edited)
            return sample_edited(
                edited, start, seed, settings, checkpoint, engine, executor, progress, other_modes
            )
        return sample(
            self,
            _as_points(start, self),
            seed=seed,
            chains=chains,
            draws=draws,
            max_draws=max_draws,
            target_accept=target_accept,
            method=method,
            adaptation=adaptation,
            other_modes=other_modes,
            max_time=max_time,
            checkpoint=checkpoint,
            engine=engine,
            executor=executor,
            progress=progress,
        )

    def assess(
        self,
        out: str | Path,
        *,
        posterior: str | Path | None = None,
        seed: int | None = None,
        starts: Starts | None = None,
        figures: str | Iterable[str] | None = None,
        overwrite: bool = False,
        engine: str | Engine = "auto",
        executor: Executor | None = None,
        progress: bool = True,
    ) -> "Document":
        """Run the analyses of the model's plan, and write them as one document in the folder `out`.

        Only what has no result in that folder is run. A part that fails does not stop the others: the
        result's `verdict` names it, and `passed` is false.

        posterior: the file of a saved posterior of this model, to use in place of sampling one.
        seed, starts, figures: these override the plan's. `figures` are formats among "png", "pdf" and "svg".
        overwrite: replace earlier files, instead of moving them to the folder `replaced`.
        engine, executor: which Stan does the work, and where.
        """
        from yearclass.plan import assess  # it imports matplotlib and ArviZ

        return assess(
            self,
            out,
            posterior=posterior,
            seed=seed,
            starts=starts,
            figures=figures,
            overwrite=overwrite,
            engine=engine,
            executor=executor,
            progress=progress,
        )

    def stan_program(self) -> StanProgram:
        """Return the model as a Stan program, with its `code`, `data` and `inits`. `save` writes them.

        It is the plain program, stan_asd.stan, if that can state the model. Otherwise it is the general one,
        and its `unsupported_features` say why.
        """
        return stan_program(self)

    def with_changes(self, settings: Mapping[str, Any] | None = None, drop: Iterable[str] = ()) -> Self:
        """Return a copy with `settings` replaced, as {"recruitment.steepness": 0.7}, and `drop` removed."""
        return changes.with_changes(self, settings or {}, drop)

    def update(self, last_year: int, rows: Mapping[str, Any] | None = None) -> Self:
        """Return a copy that is moved on to a later last year, with year classes and other spans to match.

        `rows` holds the new rows of each table, as {"fishery.trawl.catch": {2026: 1200}}. The name of a
        fishery or an observed series will do as a key. The error for any that are missing lists them.
        """
        return changes.update_to_year(self, last_year, rows)

    def for_run(self, name: str) -> Self:
        """Return the model of one of its named runs."""
        return changes.model_for_run(self, name, load_any_model)

    def save(self, folder: str | Path, overwrite: bool = False) -> list[Path]:
        """Write model.toml and its tables."""
        return save_model(self, folder, overwrite)

    def _repr_html_(self) -> str:
        table = self.parameters.frame()
        fixed = table["status"] == "fixed"
        tables = {"Parameters that vary": table[~fixed], "Fixed parameters": table.loc[fixed, ["value"]]}
        return Card(self.title or "Model", f"{outline(self)}\n{self.notes}", tables).as_html()

    def __repr__(self) -> str:
        return f"{self.title}\n{outline(self)}".lstrip()

    __str__ = __repr__


def _as_points(points: Any, model: Assessment) -> Any:
    return read_points(points, model) if isinstance(points, str | Path) else points


def load(path: str | Path, run: str | None = None) -> Model:
    """Load a model, or one of its named runs, from a folder of model.toml, CASAL's files or Casal2's."""
    model = load_any_model(Path(path), Model)
    if run:
        model = model.for_run(run)
    if importer_for(Path(path)) is None:  # another program's files are as it ran them
        for line in data_warnings(model):
            warnings.warn(line, YearclassWarning, stacklevel=2)
    return model


def load_posterior(path: str | Path, model: Model | None = None) -> "Posterior":
    """Load a saved posterior. Given a `model`, it is refused unless it was sampled from that same model."""
    from yearclass.inference import posterior

    return posterior.load_posterior(path, model, Model)
