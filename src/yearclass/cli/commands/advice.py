"""`project`, `reference-points` and `yield`."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from typing import Annotated, Any

import typer

import yearclass as yc
from yearclass.cli.options import FolderOption, Request, SeedOption, drop_unset, parse_numbers, takes
from yearclass.cli.printing import exit_unless, folder_for, print_json, print_table, say, say_written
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


SHARED = (
    "model",
    "run",
    "parameters",
    "posterior",
    "seed",
    "engine",
    "workers",
    "scheduler",
    "out",
    "as_json",
)


@dataclass(frozen=True)
class AdviceRequest(Request):
    """What the three commands share. `stem` is that of the names of the files that one writes."""

    seed: SeedOption = None
    engine: Engine = "auto"
    out: FolderOption = None

    def compute(self, stem: str, analyse: Callable[..., Any], **briefly: Any) -> Any:
        """Before any sampling the analysis is tried `briefly`, so that a bad setting costs no waiting."""
        from yearclass.engines import choose_engine

        model = self.load()
        analyse = partial(analyse, engine=choose_engine("embedded" if self.engine == "auto" else self.engine))
        folder_for(stem, self.out)
        if self.parameters or not (self.posterior or model.parameters.estimated):
            return analyse(model, self.parameters)
        if not self.posterior:
            with warnings.catch_warnings(action="ignore", category=YearclassWarning):
                analyse(model, {}, engine="embedded", **briefly)
        sampler = choose_engine("embedded") if self.posterior else self.choose_engine()
        return analyse(self.posterior_of(model, sampler, self.seed))

    def show_diagnostic(self, stem: str, result: Any, tables: dict[str, Any]) -> None:
        say("\n".join(result.assumptions))
        if self.as_json:
            print_json(result.record())
        else:
            for title, table in tables.items():
                print_table(table, f"\n{title}", digits=3)
        if self.out:
            sections = [yc.report.section_of(result)]
            yc.report.write_tables(sections, self.out)
            notes = [yc.report.Section("Notes on the model", [result.model.notes])] * bool(result.model.notes)
            title = result.model.title or sections[0].title
            page = yc.report.write_page(title, sections + notes, self.out / f"{stem}.html")
            say_written(page, also="its tables")


def register(app: typer.Typer) -> None:
    app.command()(project)
    app.command("reference-points")(reference_points)
    app.command("yield")(find_yield)


@takes(*SHARED)
def project(
    request: AdviceRequest,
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
) -> None:
    """Project the stock, and tabulate the risks. Options override the model's [projection]."""
    rule = _pair(control_rule, "--control-rule")
    rule = rule and {"limit": rule[0], "threshold": rule[1]}
    scenarios = {
        f"{kind} {amount:.10g}": {kind: amount, "rule": rule}
        for kind, amounts in {"catch": catch, "rate": rate}.items()
        for amount in parse_numbers(amounts, f"--{kind}") or ()
    }
    settings = drop_unset(
        years=years,
        targets=parse_numbers(targets, "--targets"),
        limits=parse_numbers(limits, "--limits"),
        recruitment=_recruitment(resample, sigma),
        simulations=simulations,
        **({"catch": 0, "scenario": scenarios} if scenarios else {"rule": rule}),
    )
    result = request.compute(
        "projection", partial(yc.advice.project, seed=request.seed, **settings), simulations=1
    )
    request.present("projection", result, {"Risk": result.risk(), "Performance": result.performance().T})


@takes(*SHARED)
def reference_points(
    request: AdviceRequest,
    spr: Annotated[
        float | None, typer.Option(metavar="P", help="Find F at this share of unfished SPR.")
    ] = None,
    status: Annotated[float | None, typer.Option(metavar="P", help="Find F at this share of B0.")] = None,
    rates: Annotated[str | None, _listed("F,F", "Tabulate the curves at these harvest rates.")] = None,
    draws: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Draws to use; 250 by default.")
    ] = None,
) -> None:
    """Find MSY, F0.1 and other equilibrium reference points."""
    settings = drop_unset(spr=spr, status=status, draws=draws, rates=parse_numbers(rates, "--rates"))
    result = request.compute("reference-points", partial(yc.advice.reference_points, **settings))
    tables = {"Reference points": result.summary(), "Median equilibria": result.curves()}
    request.present("reference-points", result, tables)
    exit_unless(result.passed)


@takes(*SHARED)
def find_yield(
    request: AdviceRequest,
    rule: Annotated[Rule, typer.Option(case_sensitive=False, help="CCAMLR's, or New Zealand's MCY or CAY.")],
    resample: Resample = None,
    sigma: Sigma = None,
    simulations: Simulations = None,
) -> None:
    """Find the largest catch that a decision rule allows."""
    find: Any = {Rule.ccamlr: yc.advice.ccamlr_yield, Rule.mcy: yc.advice.mcy, Rule.cay: yc.advice.cay}[rule]
    settings = drop_unset(simulations=simulations, recruitment=_recruitment(resample, sigma))
    result = request.compute(f"yield-{rule}", partial(find, seed=request.seed, **settings), simulations=1)
    request.present(f"yield-{rule}", result, {"": result.summary()})
    say(result.verdict)
    exit_unless(result.passed)


def _recruitment(resample: str | None, sigma: float | None) -> dict[str, Any] | None:
    if resample is not None and sigma is not None:
        raise InputError("give --resample or --sigma, not both")
    if resample is not None:
        return {"method": "resample", "years": _pair(resample, "--resample")}
    return None if sigma is None else {"sigma": sigma}


def _pair(listed: str | None, option: str) -> Any:
    if (numbers := parse_numbers(listed, option)) and len(numbers) != 2:
        raise InputError(f"should be two numbers with a comma between, not '{listed}'", (option,))
    return numbers
