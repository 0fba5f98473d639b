"""The commands `status`, `project`, `reference-points` and `yield`."""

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


def _check_simulations(simulations: int | None) -> int | None:
    """Refuse a bad count now, rather than after the wait for a posterior."""
    check_count(simulations or 1, "--simulations")
    return simulations


def _list_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


Engine = Annotated[
    str,
    typer.Option(metavar="NAME", help="cmdstan or embedded. With auto, all but sampling is done embedded."),
]
Simulations = Annotated[
    int | None,
    typer.Option(min=1, callback=_check_simulations, metavar="N", help="How many futures to simulate."),
]
Sigma = Annotated[
    float | None, typer.Option(metavar="SD", help="Draw lognormal year classes with this sigma.")
]
Years = Annotated[int | None, typer.Option(metavar="N", help="How many years to project.")]
Catches = Annotated[str | None, _list_option("T,T", "A scenario for each constant total catch, in tonnes.")]
Rates = Annotated[str | None, _list_option("U,U", "A scenario for each constant harvest rate.")]
Resample = Annotated[str | None, _list_option("FIRST,LAST", "Resample these year classes.")]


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
    """The options that these commands share. `stem` is that of the names of the files that one writes."""

    seed: SeedOption = None
    engine: Engine = "auto"
    out: FolderOption = None

    def compute(self, stem: str, analyse: Callable[..., Any], **trial_settings: Any) -> Any:
        """Run an analysis. It is tried before any sampling, so that a bad setting costs no waiting."""
        from yearclass.engines import choose_engine

        model = self.load()
        engine = choose_engine("embedded" if self.engine == "auto" else self.engine)
        analyse = partial(analyse, engine=engine)
        folder_for(stem, self.out)
        if self.parameters or not (self.posterior or model.parameters.estimated):
            return analyse(model, self.parameters)
        if not self.posterior:
            with warnings.catch_warnings(action="ignore", category=YearclassWarning):
                analyse(model, {}, engine="embedded", **trial_settings)
        sampler = choose_engine("embedded") if self.posterior else self.choose_engine()
        return analyse(self.posterior_of(model, sampler, self.seed))

    def present(self, stem: str, result: Any, tables: dict[str, Any]) -> None:
        """Print a result's assumptions and `tables`, and write its page if there is a folder for it."""
        say("\n".join(result.assumptions))
        if self.as_json:
            print_json(result.record())
        else:
            for title, table in tables.items():
                print_table(table, f"\n{title}", digits=3)
        if self.out:
            sections = [yc.report.section_of(result)]
            yc.report.write_tables(sections, self.out)
            title = result.model.title or sections[0].title
            if result.model.notes:
                sections.append(yc.report.Section("Notes on the model", [result.model.notes]))
            page = yc.report.write_page(title, sections, self.out / f"{stem}.html")
            say_written(page, also="its tables")


def register(app: typer.Typer) -> None:
    app.command()(status)
    app.command()(project)
    app.command("reference-points")(reference_points)
    app.command("yield")(find_yield)


@takes(*SHARED)
def status(
    request: AdviceRequest,
    target: Annotated[str | None, typer.Option(metavar="NAME", help="Such as 40%B0, 40%SPR or MSY.")] = None,
    soft_limit: Annotated[float | None, typer.Option(metavar="P", help="As a proportion of B0.")] = None,
    hard_limit: Annotated[float | None, typer.Option(metavar="P", help="As a proportion of B0.")] = None,
    words: Annotated[
        bool, typer.Option("--words", help="Also put probabilities in New Zealand's words.")
    ] = False,
    years: Years = None,
    catch: Catches = None,
    rate: Rates = None,
    simulations: Simulations = None,
) -> None:
    """Judge the stock against its target and limits, now and in each projected year."""
    settings = drop_unset(
        target=target,
        soft_limit=soft_limit,
        hard_limit=hard_limit,
        probability_words="new-zealand" if words else None,
        projection=drop_unset(years=years) | _fishing(catch, rate, None),
        simulations=simulations,
    )
    analyse = partial(yc.advice.stock_status, seed=request.seed, **settings)
    result = request.compute("status", analyse, simulations=1)
    outlook = result.outlook()
    tables = {
        "Estimates": result.summary(),
        "Status": _as_text(outlook[yc.advice.status_tables.BIOMASS_COLUMNS]),
        f"Fishing intensity, {result.scale}": _as_text(outlook[yc.advice.status_tables.FISHING_COLUMNS]),
    }
    if result.has_words:
        tables["In words"] = result.outlook_in_words()
    request.present("status", result, tables)
    say(result.verdict)
    exit_unless(result.passed)


@takes(*SHARED)
def project(
    request: AdviceRequest,
    years: Years = None,
    catch: Catches = None,
    rate: Rates = None,
    control_rule: Annotated[
        str | None,
        _list_option("LIMIT,THRESHOLD", "Cut fishing in a line to 0 as status falls between these."),
    ] = None,
    resample: Resample = None,
    sigma: Sigma = None,
    targets: Annotated[
        str | None, _list_option("P,P", "Targets for the risk table, as proportions of B0.")
    ] = None,
    limits: Annotated[str | None, _list_option("P,P", "Limits, likewise.")] = None,
    simulations: Simulations = None,
) -> None:
    """Project the stock, and tabulate the risks. Options override the model's [projection]."""
    settings = drop_unset(
        years=years,
        targets=parse_numbers(targets, "--targets"),
        limits=parse_numbers(limits, "--limits"),
        recruitment=_recruitment(resample, sigma),
        simulations=simulations,
    )
    settings |= _fishing(catch, rate, control_rule)
    analyse = partial(yc.advice.project, seed=request.seed, **settings)
    result = request.compute("projection", analyse, simulations=1)
    tables = {
        "Risk": _as_text(result.risk(current_year=True)),
        "Performance": _as_text(result.performance(), transpose=True),
    }
    request.present("projection", result, tables)


@takes(*SHARED)
def reference_points(
    request: AdviceRequest,
    spr: Annotated[
        float | None, typer.Option(metavar="P", help="Find F at this share of unfished SPR.")
    ] = None,
    status: Annotated[float | None, typer.Option(metavar="P", help="Find F at this share of B0.")] = None,
    rates: Annotated[str | None, _list_option("F,F", "Tabulate the curves at these harvest rates.")] = None,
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
        return {"method": "resample", "years": _parse_pair(resample, "--resample")}
    return None if sigma is None else {"sigma": sigma}


def _fishing(catches: str | None, rates: str | None, control_rule: str | None) -> dict[str, Any]:
    """Make a scenario of each catch and each rate. With neither, the rule applies to the model's own."""
    rule = None
    if control_rule is not None:
        limit, threshold = _parse_pair(control_rule, "--control-rule")
        rule = {"limit": limit, "threshold": threshold}
    scenarios = {}
    for kind, listed in {"catch": catches, "rate": rates}.items():
        for amount in parse_numbers(listed, f"--{kind}") or ():
            scenarios[f"{kind} {amount:.10g}"] = {kind: amount, "rule": rule}
    if not scenarios:
        return drop_unset(rule=rule)
    return {"catch": 0, "scenario": scenarios}  # a catch, so that the model's own fishing is not inherited


def _parse_pair(listed: str, option: str) -> list[float]:
    numbers = list(parse_numbers(listed, option) or ())
    if len(numbers) != 2:
        raise InputError(f"should be two numbers with a comma between, not '{listed}'", (option,))
    return numbers


def _as_text(table: Any, transpose: bool = False) -> Any:
    """Write each measure of a table to its own number of decimal places, aligned on the right."""
    from yearclass.display import format_table

    texts = format_table(table).T if transpose else format_table(table)
    return texts.apply(lambda column: column.str.rjust(column.str.len().max()))
