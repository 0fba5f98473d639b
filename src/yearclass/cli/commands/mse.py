"""The command `mse`."""

import runpy
import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

import yearclass as yc
from yearclass.cli.options import FolderOption, Request, SeedOption, drop_unset, parse_names, takes
from yearclass.cli.printing import folder_for, print_json, print_table, say, say_written
from yearclass.errors import InputError, suggest
from yearclass.outputs import note_input

CHECKPOINT = "unfinished-mse"


def register(app: typer.Typer) -> None:
    app.command()(mse)


@takes("model", "run", "parameters", "posterior", "engine", "workers", "scheduler", "as_json")
def mse(
    request: Request,
    years: Annotated[int | None, typer.Option(metavar="N", help="How many years to simulate.")] = None,
    simulations: Annotated[
        int | None, typer.Option(metavar="N", help="How many futures to simulate.")
    ] = None,
    procedures: Annotated[
        str | None, typer.Option(metavar="NAME,NAME", help="Only these of the model's procedures.")
    ] = None,
    operating_model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RUN[=FILE]",
            help="A named run to try as the truth, with any saved posterior. Repeatable.",
        ),
    ] = None,
    rules: Annotated[
        Path | None,
        typer.Option(metavar="FILE", callback=note_input, help="A Python file with the rules' functions."),
    ] = None,
    seed: SeedOption = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep the refits here. With --out, they are kept until the end."),
    ] = None,
    out: FolderOption = None,
) -> None:
    """Test the model's management procedures in a closed loop. Options override its [mse]."""
    model = request.load()
    settings = drop_unset(
        years=years,
        simulations=simulations,
        procedure=_chosen_procedures(model, parse_names(procedures)),
        operating_models=_operating_models(model, operating_model),
        functions=_read_functions(rules),
    )
    folder_for("mse", out)
    temporary = out / CHECKPOINT if out and not checkpoint else None
    source = yc.load_posterior(request.posterior, model) if request.posterior else model
    with request.executor() as executor:
        result = yc.advice.mse(
            source,
            request.parameters,
            seed=seed,
            engine=request.engine,
            checkpoint=checkpoint or temporary,
            executor=executor,
            **settings,
        )
    say("\n".join(result.assumptions))
    if request.as_json:
        print_json(result.record())
    else:
        _print_tables(result)
    if out:
        sections = [yc.report.section_of(result)]
        yc.report.write_tables(sections, out)
        if model.notes:
            sections.append(yc.report.Section("Notes on the model", [model.notes]))
        page = yc.report.write_page(model.title or sections[0].title, sections, out / "mse.html")
        say_written(page, also="its tables")
    if temporary:
        shutil.rmtree(temporary, ignore_errors=True)


def _chosen_procedures(model: "yc.Model", names: list[str] | None) -> dict[str, Any] | None:
    if names is None:
        return None
    known = model.mse.procedure
    for name in names:
        if name not in known:
            raise InputError(f"there is no procedure '{name}'; {suggest(name, known)}", ("--procedures",))
    return {name: known[name] for name in names}


def _operating_models(model: "yc.Model", given: list[str] | None) -> dict[str, Any] | None:
    """Read each RUN or RUN=FILE. The name of a run from a grid has an "=" of its own."""
    from yearclass.model.changes import named_runs

    if not given:
        return None
    runs = named_runs(model)
    sources: dict[str, Any] = {}
    for text in given:
        name = max((run for run in runs if text == run or text.startswith(f"{run}=")), key=len, default=None)
        if name is None:
            name = text.partition("=")[0]
            raise InputError(f"there is no run '{name}'; {suggest(name, runs)}", ("--operating-model",))
        sources[name] = None
        if text != name:
            file = Path(text.removeprefix(f"{name}="))
            note_input(file)
            sources[name] = yc.load_posterior(file, model.for_run(name))
    return sources


def _read_functions(file: Path | None) -> dict[str, Any] | None:
    if file is None:
        return None
    try:
        return runpy.run_path(str(file))
    except Exception as error:
        raise InputError(f"could not be run: {type(error).__name__}: {error}", source=str(file)) from None


def _print_tables(result: Any) -> None:
    from yearclass.display import format_table

    for name, rule in result.rules().iterrows():
        typer.echo(f"{name}: {rule['formula']} {rule['description']}")
    tables = {"Performance": format_table(result.summary()), "Criteria met": result.verdicts()}
    if result.refits()["refits"].any():
        tables["Refits"] = result.refits()
    for title, table in tables.items():
        if len(result.operating_models) == 1 and len(table):
            table = table.droplevel("operating_model")
        if not table.empty:
            print_table(table, f"\n{title}")
