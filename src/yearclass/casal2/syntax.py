"""Casal2's syntax: from lines of text to blocks, tables and inline blocks."""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks, Casal2Table
from yearclass.casal2.files import find_config, read_lines
from yearclass.errors import InputError, suggest
from yearclass.importing.blocks import NUMBER, Line

MAX_NESTING, MAX_VALUES = 5, 5_000_000
# These cannot change the objective.
INERT = ("report", "minimiser", "mcmc", "profile", "project", "assert", "simulate")
UNLABELLED = ("model", "categories", "estimate", *INERT)  # their labels may be missing, or repeat
KINDS = (
    *UNLABELLED,
    *("initialisation_phase", "time_step", "process", "derived_quantity", "selectivity", "time_varying"),
    *("age_length", "length_weight", "observation", "catchability", "ageing_error", "likelihood"),
    *("penalty", "additional_prior", "parameter_transformation"),
)
UNSUPPORTED = {
    "estimate_transformation": "is not supported; rewrite it as a @parameter_transformation",
    "age_weight": "is not supported; import without it, then give the weights as a table in model.toml",
    "growth_increment": "belongs to a length-based model, and only age-based ones are supported",
}
# The kind of block that an inline block declares, where that is not the key itself.
INLINE_KINDS = {
    "processes": "process",
    "time_steps": "time_step",
    "initialisation_phases": "initialisation_phase",
    "age_lengths": "age_length",
    "ssb": "derived_quantity",
    **dict.fromkeys(("selectivities", "tagged_selectivities", "relative_m_by_age"), "selectivity"),
}
ORDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def read_blocks(source: str | Path) -> Casal2Blocks:
    config = find_config(Path(source))
    blocks, count = Casal2Blocks(str(config)), 0
    block: Casal2Block | None = None
    table: Casal2Table | None = None
    ended_in_table = ""  # the file that ended before the end_table of the open table
    for place, whole in read_lines(config):
        if not whole and table is not None:
            ended_in_table = ended_in_table or place
        for text in _split_outside_brackets(whole, ";", place):
            first, _, rest = text.partition(" ")
            if first.startswith("@"):
                _refuse_cut_table(table, ended_in_table)
                block, table = _start(blocks, first[1:].lower(), rest, place), None
            elif block is None:
                raise InputError(f"'{first}' is in no block; a block starts with @", source=place)
            elif table is not None and text.lower() == "end_table":
                table = None
                ended_in_table = ""
            elif table is not None and first.lower() != "table":
                where = f"{place}: {table.source.rpartition(': ')[2]}"
                table.rows.append(Line("", _cells(text, where), where, read=True))
                count += len(table.rows[-1].values)
            elif first.lower() == "table":
                table = _start_table(block, rest.lower(), place, table)
            else:
                count += len(_add_line(blocks, block, first.lower(), rest, place).values)
            if count > MAX_VALUES:
                raise InputError(f"the files pass the limit of {MAX_VALUES} values", source=place)
    _refuse_cut_table(table, ended_in_table)
    return blocks


def _refuse_cut_table(table: Casal2Table | None, file: str) -> None:
    if table is not None and file:
        cause = f"{Path(file).name} ends inside this table, so it may have been cut short"
        raise table.error(f"{cause}; if the table is whole, add end_table")


def _start(blocks: Casal2Blocks, kind: str, label: str, place: str) -> Casal2Block:
    block = Casal2Block(kind, label, f"{place}: @{kind} {label}".strip())
    if kind not in KINDS:
        raise block.error(UNSUPPORTED.get(kind) or f"unknown kind of block; {suggest(kind, KINDS)}")
    if " " in label:
        raise block.error("a label is one word; keys go on lines of their own")
    if not label and kind not in UNLABELLED:
        raise block.error("needs a label")
    blocks.add(block, unique=kind not in UNLABELLED)
    return block


def _start_table(block: Casal2Block, name: str, place: str, unfinished: Casal2Table | None) -> Casal2Table:
    table = Casal2Table(f"{place}: @{block.name} {block.label}, table {name}")
    if unfinished is not None:
        raise table.error("the table before it needs an end_table")
    if block.tables.setdefault(name, table) is not table:
        raise table.error(f"is given twice; the first is at {block.tables[name].source}")
    return table


def _cells(row: str, source: str) -> list[str]:
    """Numbers are expanded, but a list of categories is one cell."""
    cells: list[str] = []
    for word in row.split():
        cells += expand_values(word, source) if word[0].isdigit() else [word]
        check_size(len(cells), source)
    return cells


def _add_line(
    blocks: Casal2Blocks, block: Casal2Block, key: str, text: str, place: str, depth: int = 0
) -> Line:
    line = Line(key, [], f"{place}: {f'@{block.name} {block.label}'.strip()}, {key}")
    if block.lines.setdefault(key, line) is not line:
        raise line.error(f"is given twice; the first is at {block.lines[key].source}")
    declared = 0
    for word in _split_outside_brackets(remove_spaces(text), " ", line.source):
        name, _, inside = word.partition("[")
        if inside.endswith("]") and (not name or name.endswith("=")):
            ordinal = ORDINALS[declared] if declared < len(ORDINALS) else str(declared + 1)
            label, declared = f"{block.label or block.name}.{name[:-1] or ordinal}", declared + 1
            _declare(blocks, line, label, inside[:-1], place, depth)
            line.values.append(label)
        else:
            line.values += expand_values(word, line.source)
        check_size(len(line.values), line.source)
    return line


def _declare(blocks: Casal2Blocks, line: Line, label: str, settings: str, place: str, depth: int) -> None:
    """An inline block, as in [type=constant; c=1]."""
    kind = INLINE_KINDS.get(line.name, line.name)
    if kind not in KINDS or depth >= MAX_NESTING:
        raise line.error("cannot hold an inline block" if kind not in KINDS else "is nested too deeply")
    block = _start(blocks, kind, label, place)
    for setting in _split_outside_brackets(settings, ";", line.source):
        key, equals, values = setting.partition("=")
        if not equals:
            raise line.error(f"'{setting}' should be key=value")
        _add_line(blocks, block, key.lower(), values, place, depth + 1)


def _split_outside_brackets(text: str, separator: str, source: str) -> Iterator[str]:
    """The parts of `text` between the separators that are in no square brackets."""
    depth, pieces = 0, []
    for piece in text.split(separator):
        depth += piece.count("[") - piece.count("]")
        pieces.append(piece)
        if depth == 0:
            yield from filter(None, [separator.join(pieces).strip()])
            pieces = []
    if depth:
        raise InputError("has a square bracket with no partner", source=source)


MAX_LINE_VALUES = 20_000  # on one line
RANGE = re.compile(r"(\d{1,9}):(\d{1,9})", re.ASCII)
REPEAT = re.compile(r"(.*[^*.=+,])\*(\d{1,9})", re.ASCII)


def remove_spaces(text: str) -> str:
    """Without the spaces beside + , : = . and those of a repeat, so that a lone * stays a word."""
    text = re.sub(r" ?([+,:=.]) ?", r"\1", text)
    return re.sub(r" ?\* ?(?=\d)", "*", text)


def expand_values(text: str, source: str) -> list[str]:
    values: list[str] = []
    for word in text.split():
        repeat = REPEAT.fullmatch(word)
        once, copies = (
            (expand_combinations(repeat[1], source), int(repeat[2]))
            if repeat
            else (expand_combinations(word, source), 1)
        )
        check_size(len(values) + len(once) * copies, source)
        values += once * copies
    return values


def expand_combinations(word: str, source: str) -> list[str]:
    """What `male,female.2001:2003` stands for. Addresses, patterns and sums are left for their readers."""
    if not re.search("[,:]", word) or re.search(r"[\[=+]", re.sub(r"[eE]\+", "", word)):
        return [word]
    if all(NUMBER.fullmatch(each) for each in word.split(",")):
        return word.split(",")
    parts = [expand_list(part, source) for part in word.split(".")]
    check_size(prod(map(len, parts)), source)
    return [".".join(each) for each in product(*parts)]


def expand_list(text: str, source: str) -> list[str]:
    """The items of a list with commas, each of which may be a rising or falling range."""
    items: list[str] = []
    for item in text.split(","):
        if found := RANGE.fullmatch(item):
            first, last = int(found[1]), int(found[2])
            check_size(len(items) + abs(last - first), source)
            step = 1 if first <= last else -1
            items += map(str, range(first, last + step, step))
        else:
            items.append(item)
    return items


def check_size(count: int, source: str) -> None:
    if count > MAX_LINE_VALUES:
        raise InputError(f"stands for more than the limit of {MAX_LINE_VALUES} values", source=source)
