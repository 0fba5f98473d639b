"""`project`, `reference-points` and `yield`."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from yearclass.cli.arguments import given, numbers_in, refuse_both
from yearclass.cli.commands._diagnostics import FolderOption, folder_for
from yearclass.cli.options import (
    JsonOption,
    ModelArgument,
    ParametersOption,
    PosteriorOption,
    RunOption,
    SeedOption,
)
from yearclass.cli.printing import exit_unless, print_json, print_table, say
from yearclass.errors import InputError, YearclassWarning, check_count


class Rule(StrEnum):
    ccamlr = "ccamlr"
    mcy = "mcy"
    cay = "cay"


def _checked_count(simulations: int | None) -> int | None:
    """Now, rather than after the wait for a posterior."""
    check_count(simulations or 1, "--simulations")
    return simulations


def _listed(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


Engine = Annotated[
    str,
    typer.Option(metavar="NAME", help="cmdstan or embedded. With auto, all but sampling is done embedded."),
]
Simulations = Annotated[
    int | None,
    typer.Option(min=1, callback=_checked_count, metavar="N", help="How many futures to simulate."),
]
Sigma = Annotated[
    float | None, typer.Option(metavar="SD", help="Draw lognormal year classes with this sigma.")
]
Resample = Annotated[str | None, _listed("FIRST,LAST", "Resample these year classes.")]


def register(app: typer.Typer) -> None:
    app.command()(project)
    app.command("reference-points")(reference_points)
    app.command("yield")(find_yield)


def project(
    model: ModelArgument,
    posterior: PosteriorOption = None,
    parameters: ParametersOption = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="How many years to project.")] = None,
    catch: Annotated[
        str | None, _listed("T,T", "A scenario for each constant total catch, in tonnes.")
    ] = None,
    rate: Annotated[str | None, _listed("U,U", "A scenario for each constant harvest rate.")] = None,
    control_rule: Annotated[
        str | None, _listed("LIMIT,THRESHOLD", "Cut fishing in a line to 0 as status falls between these.")
    ] = None,
    resample: Resample = None,
    sigma: Sigma = None,
    targets: Annotated[
        str | None, _listed("P,P", "Targets for the risk table, as proportions of B0.")
    ] = None,
    limits: Annotated[str | None, _listed("P,P", "Limits, likewise.")] = None,
    simulations: Simulations = None,
    run: RunOption = None,
    seed: SeedOption = None,
    engine: Engine = "auto",
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Project the stock, and tabulate the risks. Options override the model's [projection]."""
    from yearclass import advice

    rule = _pair(control_rule, "--control-rule")
    rule = rule and {"limit": rule[0], "threshold": rule[1]}
    scenarios = {
        f"{kind} {amount:.10g}": {kind: amount, "rule": rule}
        for kind, amounts in {"catch": catch, "rate": rate}.items()
        for amount in numbers_in(amounts, f"--{kind}") or ()
    }
    settings = given(
        years=years,
        targets=numbers_in(targets, "--targets"),
        limits=numbers_in(limits, "--limits"),
        recruitment=_recruitment(resample, sigma),
        simulations=simulations,
        **({"catch": 0, "scenario": scenarios} if scenarios else {"rule": rule}),
    )
    job = _Job("projection", model, run, posterior, parameters, seed, engine, out, as_json)
    result = job.compute(partial(advice.project, seed=seed, **settings), simulations=1)
    job.present(result, {"Risk": result.risk(), "Performance": result.performance().T})


def reference_points(
    model: ModelArgument,
    posterior: PosteriorOption = None,
    parameters: ParametersOption = None,
    spr: Annotated[
        float | None, typer.Option(metavar="P", help="Find F at this share of unfished SPR.")
    ] = None,
    status: Annotated[float | None, typer.Option(metavar="P", help="Find F at this share of B0.")] = None,
    rates: Annotated[str | None, _listed("F,F", "Tabulate the curves at these harvest rates.")] = None,
    draws: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Draws to use; 250 by default.")
    ] = None,
    run: RunOption = None,
    seed: SeedOption = None,
    engine: Engine = "auto",
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find MSY, F0.1 and other equilibrium reference points."""
    from yearclass import advice

    settings = given(spr=spr, status=status, draws=draws, rates=numbers_in(rates, "--rates"))
    job = _Job("reference-points", model, run, posterior, parameters, seed, engine, out, as_json)
    result = job.compute(partial(advice.reference_points, **settings))
    tables = {"Reference points": result.summary(), "Median equilibria": result.curves()}
    job.present(result, tables)
    exit_unless(result.passed)


def find_yield(
    model: ModelArgument,
    rule: Annotated[Rule, typer.Option(case_sensitive=False, help="CCAMLR's, or New Zealand's MCY or CAY.")],
    posterior: PosteriorOption = None,
    parameters: ParametersOption = None,
    resample: Resample = None,
    sigma: Sigma = None,
    simulations: Simulations = None,
    run: RunOption = None,
    seed: SeedOption = None,
    engine: Engine = "auto",
    out: FolderOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the largest catch that a decision rule allows."""
    from yearclass import advice

    find: Any = {Rule.ccamlr: advice.ccamlr_yield, Rule.mcy: advice.mcy, Rule.cay: advice.cay}[rule]
    settings = given(simulations=simulations, recruitment=_recruitment(resample, sigma))
    job = _Job(f"yield-{rule}", model, run, posterior, parameters, seed, engine, out, as_json)
    result = job.compute(partial(find, seed=seed, **settings), simulations=1)
    job.present(result, {"": result.summary()})
    say(result.verdict)
    exit_unless(result.passed)


@dataclass(frozen=True)
class _Job:
    stem: str  # of the files' names
    model: Path
    run: str | None
    posterior: Path | None
    parameters: Path | None
    seed: int | None
    engine: str
    out: Path | None
    as_json: bool

    def compute(self, analyse: Callable[..., Any], **briefly: Any) -> Any:
        """Before any sampling the analysis is tried `briefly`, so that a bad setting costs no waiting."""
        from yearclass.api import load
        from yearclass.cli.steps import engine_for, posterior_for
        from yearclass.engines import choose_engine

        refuse_both(self.posterior, self.parameters)
        model = load(self.model, self.run)
        analyse = partial(analyse, engine=choose_engine("embedded" if self.engine == "auto" else self.engine))
        folder_for(self.stem, self.out)
        if self.parameters or not (self.posterior or model.parameters.estimated):
            return analyse(model, self.parameters)
        if not self.posterior:
            with warnings.catch_warnings(action="ignore", category=YearclassWarning):
                analyse(model, {}, engine="embedded", **briefly)
        sampler = choose_engine("embedded") if self.posterior else engine_for(self.engine)
        return analyse(posterior_for(model, self.posterior, sampler, self.seed))

    def present(self, result: Any, tables: dict[str, Any]) -> None:
        say("\n".join(result.assumptions))
        if self.as_json:
            print_json(result.record())
        else:
            for title, table in tables.items():
                print_table(table, f"\n{title}", digits=3)
        if self.out:
            from yearclass.report import Section, section_of, write_page, write_tables

            sections = [section_of(result)]
            write_tables(sections, self.out)
            notes = [Section("Notes on the model", [result.model.notes])] * bool(result.model.notes)
            title = result.model.title or sections[0].title
            say(
                f"Wrote {write_page(title, sections + notes, self.out / f'{self.stem}.html')} and its tables."
            )


def _recruitment(resample: str | None, sigma: float | None) -> dict[str, Any] | None:
    if resample is not None and sigma is not None:
        raise InputError("give --resample or --sigma, not both")
    if resample is not None:
        return {"method": "resample", "years": _pair(resample, "--resample")}
    return None if sigma is None else {"sigma": sigma}


def _pair(listed: str | None, option: str) -> Any:
    if (numbers := numbers_in(listed, option)) and len(numbers) != 2:
        raise InputError(f"should be two numbers with a comma between, not '{listed}'", (option,))
    return numbers
