"""CASAL's syntax: from the text of .csl files to blocks of known commands."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from yearclass.casal.files import CasalFile, find_files
from yearclass.casal.vocabulary import FILES, INERT_LINES, OBSOLETE, CommandSyntax
from yearclass.errors import InputError, suggest
from yearclass.files.text import read_text
from yearclass.importing.blocks import InputBlock, Line


class CasalFiles(NamedTuple):
    population: CasalFile
    estimation: CasalFile
    output: CasalFile


def read_files(source: str | Path) -> CasalFiles:
    """Parse a model's three files. output.csl, which cannot change the objective, may be missing."""
    paths = find_files(Path(source))
    return CasalFiles(
        *(
            parse(read_text(paths[role]), role, str(paths[role]))
            if role in paths
            else parse("", role, f"{role}.csl")
            for role in FILES
        )
    )


def opening_comment(source: Path) -> str:
    """The `#` lines that open population.csl, if an empty line shows that they head no one command."""
    found = re.match(r"\s*(?:@comment.*\n)?((?:#.*\n)+)[ \t]*\n", read_text(find_files(source)["population"]))
    lines = [line.strip("#=-* \t") for line in found[1].splitlines()] if found else []
    return "\n".join(filter(None, lines))


def parse(text: str, role: str, name: str) -> CasalFile:
    """Parse the population, estimation or output file, which messages will call `name`."""
    file = CasalFile(InputBlock("", "", name))
    block: InputBlock | None = None
    for place, line in _content_lines(text, name):
        first, *values = line.split()
        if line.startswith("@"):
            block = _start_command(file, role, first[1:], values, place)
        elif block is not None and block is not file.commands:
            _add_subcommand(block, FILES[role][block.name], first, values, place)
        elif block is not None and line[0].isspace():
            file.warnings.append(
                f"{place}: CASAL ignores an indented line after a one-line command; so do we"
            )
        else:
            raise InputError(f"'{first}' is in no block{_explain_misplaced_command(first)}", source=place)
    return file


def _content_lines(text: str, name: str) -> Iterator[tuple[str, str]]:
    """Each line that has content, with its place. A line that holds a brace vanishes whole."""
    opened = None
    for number, whole in enumerate(text.split("\n"), start=1):
        place, line = f"{name}, line {number}", whole.partition("#")[0]
        if "{" in line:
            if opened:
                raise InputError(f"a comment opens inside the one from line {opened}", source=place)
            opened = number
        if "}" in line:
            if not opened:
                raise InputError("'}' closes no comment", source=place)
            opened = None
        elif not opened and line.strip():
            yield place, line
    if opened:
        raise InputError("this '{' comment is never closed", source=f"{name}, line {opened}")


def _start_command(file: CasalFile, role: str, name: str, values: list[str], place: str) -> InputBlock:
    source = f"{place}: @{name}"
    if (command := FILES[role].get(name)) is None:
        homes = [other for other, commands in FILES.items() if name in commands]
        advice = f"it belongs in {homes[0]}.csl" if homes else _advice(name, list(FILES[role]))
        raise InputError(f"unknown command; {advice}", source=source)
    if command.kind == "line":
        if name != "comment" or name not in file.commands:
            _add(file.commands, Line(name, values, source, read=name in INERT_LINES))
        return file.commands
    if len(values) > (command.kind in ("labelled", "stock")):
        raise InputError(f"unexpected '{values[-1]}'; subcommands go on lines of their own", source=source)
    if command.kind == "labelled" and not values:
        raise InputError("needs a label", source=source)
    label = str(len(file.all(name)) + 1) if command.kind == "numbered" else "".join(values)
    block = InputBlock(name, label, " ".join([source, *values]))
    if earlier := file.find(name, label):
        raise block.error(f"is given twice; the first is at {earlier.source}")
    file.blocks.append(block)
    return block


def _add_subcommand(
    block: InputBlock, command: CommandSyntax, name: str, values: list[str], place: str
) -> None:
    line = Line(name, values, f"{place}: {block.source.rpartition(': ')[2]}, {name}", name in command.inert)
    if command.subcommands is not None:
        known = (*command.subcommands, *command.inert)
        if name not in known and re.sub(r"(^|(?<=_))\d+$", "Y", name) not in known:
            year = re.search(r"\d{4}", name)
            choices = [re.sub(r"(^|(?<=_))Y$", year[0] if year else "<year>", each) for each in known]
            raise line.error(
                "unknown subcommand" + (_explain_misplaced_command(name) or f"; {_advice(name, choices)}")
            )
    _add(block, line)


def _add(block: InputBlock, line: Line) -> None:
    if line.name in block:
        raise line.error(f"is given twice; the first is at {block[line.name].source}")
    block.lines[line.name] = line


def _advice(name: str, choices: list[str]) -> str:
    if name in OBSOLETE or name.startswith("simulation_"):
        return "it is obsolete, and CASAL 2.30 rejects it too"
    return suggest(name, choices)


def _explain_misplaced_command(word: str) -> str:
    return "; a command's @ must be the first character of its line" if word.startswith("@") else ""
