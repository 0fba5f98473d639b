"""Parse the text of .csl files into blocks of known commands."""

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
    """The three parsed files of a model."""

    population: CasalFile
    estimation: CasalFile
    output: CasalFile


def read_files(source: str | Path) -> CasalFiles:
    """Parse a model's three files. output.csl, which cannot change the objective, may be missing."""
    paths = find_files(Path(source))
    files = {}
    for role in FILES:
        text = read_text(paths[role]) if role in paths else ""
        files[role] = parse(text, role, str(paths.get(role, f"{role}.csl")))
    return CasalFiles(**files)


def opening_comment(source: Path) -> str:
    """Return the `#` lines that open population.csl, if an empty line shows that they head no one command."""
    text = read_text(find_files(source)["population"])
    found = re.match(r"\s*(?:@comment.*\n)?((?:#.*\n)+)[ \t]*\n", text)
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
    """Yield the place and text of each line that has content. A line that holds a brace is dropped whole."""
    comment_start = None  # the line on which the open comment began
    for number, whole_line in enumerate(text.split("\n"), start=1):
        place = f"{name}, line {number}"
        line = whole_line.partition("#")[0]
        if "{" in line:
            if comment_start:
                raise InputError(f"a comment opens inside the one from line {comment_start}", source=place)
            comment_start = number
        if "}" in line:
            if not comment_start:
                raise InputError("'}' closes no comment", source=place)
            comment_start = None
        elif not comment_start and line.strip():
            yield place, line
    if comment_start:
        raise InputError("this '{' comment is never closed", source=f"{name}, line {comment_start}")


def _start_command(file: CasalFile, role: str, name: str, values: list[str], place: str) -> InputBlock:
    """Add a command to the file, and return the block to which the next lines belong."""
    source = f"{place}: @{name}"
    if name not in FILES[role]:
        other_roles = [other for other, commands in FILES.items() if name in commands]
        advice = f"it belongs in {other_roles[0]}.csl" if other_roles else _advice(name, list(FILES[role]))
        raise InputError(f"unknown command; {advice}", source=source)
    kind = FILES[role][name].kind
    if kind == "line":
        if name != "comment" or name not in file.commands:
            _add(file.commands, Line(name, values, source, read=name in INERT_LINES))
        return file.commands
    most_labels = 1 if kind in ("labelled", "stock") else 0
    if len(values) > most_labels:
        raise InputError(f"unexpected '{values[-1]}'; subcommands go on lines of their own", source=source)
    if kind == "labelled" and not values:
        raise InputError("needs a label", source=source)
    label = str(len(file.all(name)) + 1) if kind == "numbered" else "".join(values)
    block = InputBlock(name, label, " ".join([source, *values]))
    earlier = file.find(name, label)
    if earlier:
        raise block.error(f"is given twice; the first is at {earlier.source}")
    file.blocks.append(block)
    return block


def _add_subcommand(
    block: InputBlock, command: CommandSyntax, name: str, values: list[str], place: str
) -> None:
    heading = block.source.rpartition(": ")[2]
    line = Line(name, values, f"{place}: {heading}, {name}", read=name in command.inert)
    if command.subcommands is not None:
        known = (*command.subcommands, *command.inert)
        general_form = re.sub(r"(^|(?<=_))\d+$", "Y", name)  # cv_1992 is listed as cv_Y
        if name not in known and general_form not in known:
            year = re.search(r"\d{4}", name)
            choices = [re.sub(r"(^|(?<=_))Y$", year[0] if year else "<year>", each) for each in known]
            explanation = _explain_misplaced_command(name) or f"; {_advice(name, choices)}"
            raise line.error(f"unknown subcommand{explanation}")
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
