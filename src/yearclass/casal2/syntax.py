"""Parse Casal2's syntax: blocks, tables and inline blocks, and the shorthand for lists of values."""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path

from yearclass.casal2.blocks import Casal2Block, Casal2Blocks, Casal2Table
from yearclass.casal2.files import find_config, read_lines
from yearclass.errors import InputError, suggest
from yearclass.importing.blocks import NUMBER, Line

MAX_NESTING = 5  # of inline blocks
MAX_LINE_VALUES = 20_000
MAX_VALUES = 5_000_000  # in all the files
RANGE = re.compile(r"(\d{1,9}):(\d{1,9})", re.ASCII)
REPEAT = re.compile(r"(.*[^*.=+,])\*(\d{1,9})", re.ASCII)

# These kinds of block cannot change the objective.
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
    """Parse a folder's config.csl2, or another file that starts a model, and all that it includes."""
    config = find_config(Path(source))
    blocks = Casal2Blocks(str(config))
    block: Casal2Block | None = None
    table: Casal2Table | None = None
    ended_in_table = ""  # the file that ended before the end_table of the open table
    n_values = 0
    for place, line in read_lines(config):
        if not line and table is not None:
            ended_in_table = ended_in_table or place
        for text in _split_outside_brackets(line, ";", place):
            first, _, rest = text.partition(" ")
            if first.startswith("@"):
                _refuse_cut_table(table, ended_in_table)
                table = None
                block = _start_block(blocks, first[1:].lower(), rest, place)
            elif block is None:
                raise InputError(f"'{first}' is in no block; a block starts with @", source=place)
            elif first.lower() == "table":
                table = _start_table(block, rest.lower(), place, table)
            elif table is None:
                n_values += len(_add_line(blocks, block, first.lower(), rest, place).values)
            elif text.lower() == "end_table":
                table = None
                ended_in_table = ""
            else:
                n_values += len(_add_row(table, text, place).values)
            if n_values > MAX_VALUES:
                raise InputError(f"the files pass the limit of {MAX_VALUES} values", source=place)
    _refuse_cut_table(table, ended_in_table)
    return blocks


def _refuse_cut_table(table: Casal2Table | None, file: str) -> None:
    """Refuse a table that has no end_table, if a `file` ended inside it."""
    if table is not None and file:
        cause = f"{Path(file).name} ends inside this table, so it may have been cut short"
        raise table.error(f"{cause}; if the table is whole, add end_table")


def _start_block(blocks: Casal2Blocks, kind: str, label: str, place: str) -> Casal2Block:
    block = Casal2Block(kind, label, f"{place}: @{kind} {label}".strip())
    if kind not in KINDS:
        raise block.error(UNSUPPORTED.get(kind) or f"unknown kind of block; {suggest(kind, KINDS)}")
    if " " in label:
        raise block.error("a label is one word; keys go on lines of their own")
    if not label and kind not in UNLABELLED:
        raise block.error("needs a label")
    blocks.add(block, unique=kind not in UNLABELLED)
    return block


def _start_table(block: Casal2Block, name: str, place: str, open_table: Casal2Table | None) -> Casal2Table:
    table = Casal2Table(f"{place}: @{block.name} {block.label}, table {name}")
    if open_table is not None:
        raise table.error("the table before it needs an end_table")
    if name in block.tables:
        raise table.error(f"is given twice; the first is at {block.tables[name].source}")
    block.tables[name] = table
    return table


def _add_row(table: Casal2Table, text: str, place: str) -> Line:
    """Add a row to a table. Numbers are expanded, but a list of categories stays one cell."""
    heading = table.source.rpartition(": ")[2]
    row = Line("", [], f"{place}: {heading}", read=True)
    for word in text.split():
        row.values += expand_values(word, row.source) if word[0].isdigit() else [word]
        _check_size(len(row.values), row.source)
    table.rows.append(row)
    return row


def _add_line(
    blocks: Casal2Blocks, block: Casal2Block, key: str, text: str, place: str, depth: int = 0
) -> Line:
    """Add a key and its values to a block. An inline block is declared, and its label takes its place."""
    heading = f"@{block.name} {block.label}".strip()
    line = Line(key, [], f"{place}: {heading}, {key}")
    if key in block.lines:
        raise line.error(f"is given twice; the first is at {block.lines[key].source}")
    block.lines[key] = line
    n_inline = 0
    for word in _split_outside_brackets(remove_spaces(text), " ", line.source):
        inline = re.fullmatch(r"(?:([^\[]*)=)?\[(.*)\]", word)  # [settings] or name=[settings]
        if inline:
            ordinal = ORDINALS[n_inline] if n_inline < len(ORDINALS) else str(n_inline + 1)
            label = f"{block.label or block.name}.{inline[1] or ordinal}"
            _add_inline_block(blocks, line, label, inline[2], place, depth)
            line.values.append(label)
            n_inline += 1
        else:
            line.values += expand_values(word, line.source)
        _check_size(len(line.values), line.source)
    return line


def _add_inline_block(
    blocks: Casal2Blocks, line: Line, label: str, settings: str, place: str, depth: int
) -> None:
    """Declare a block from settings such as `type=constant; c=1`."""
    kind = INLINE_KINDS.get(line.name, line.name)
    if kind not in KINDS:
        raise line.error("cannot hold an inline block")
    if depth >= MAX_NESTING:
        raise line.error("is nested too deeply")
    block = _start_block(blocks, kind, label, place)
    for setting in _split_outside_brackets(settings, ";", line.source):
        key, equals, values = setting.partition("=")
        if not equals:
            raise line.error(f"'{setting}' should be key=value")
        _add_line(blocks, block, key.lower(), values, place, depth + 1)


def _split_outside_brackets(text: str, separator: str, source: str) -> Iterator[str]:
    """Yield the parts of `text` between the separators that are in no square brackets."""
    depth = 0
    pieces = []
    for piece in text.split(separator):
        depth += piece.count("[") - piece.count("]")
        pieces.append(piece)
        if depth == 0:
            part = separator.join(pieces).strip()
            if part:
                yield part
            pieces = []
    if depth:
        raise InputError("has a square bracket with no partner", source=source)


def remove_spaces(text: str) -> str:
    """Remove the spaces beside + , : = . and those of a repeat, so that a lone * stays a word."""
    text = re.sub(r" ?([+,:=.]) ?", r"\1", text)
    return re.sub(r" ?\* ?(?=\d)", "*", text)


def expand_values(text: str, source: str) -> list[str]:
    """Expand the ranges, combinations and repeats in a list of values, as in `1990:1993 0.8*45`."""
    values: list[str] = []
    for word in text.split():
        repeat = REPEAT.fullmatch(word)
        once = expand_combinations(repeat[1] if repeat else word, source)
        copies = int(repeat[2]) if repeat else 1
        _check_size(len(values) + len(once) * copies, source)
        values += once * copies
    return values


def expand_combinations(word: str, source: str) -> list[str]:
    """Expand a word such as `male,female.2001:2003`. An address, a pattern or a sum is left as it is."""
    if not re.search("[,:]", word) or re.search(r"[\[=+]", re.sub(r"[eE]\+", "", word)):
        return [word]
    if all(NUMBER.fullmatch(each) for each in word.split(",")):
        return word.split(",")
    parts = [expand_list(part, source) for part in word.split(".")]
    _check_size(prod(map(len, parts)), source)
    return [".".join(each) for each in product(*parts)]


def expand_list(text: str, source: str) -> list[str]:
    """Expand a list with commas, each item of which may be a rising or falling range."""
    items: list[str] = []
    for item in text.split(","):
        found = RANGE.fullmatch(item)
        if found:
            first, last = map(int, found.groups())
            _check_size(len(items) + abs(last - first), source)
            step = 1 if first <= last else -1
            items += map(str, range(first, last + step, step))
        else:
            items.append(item)
    return items


def _check_size(count: int, source: str) -> None:
    if count > MAX_LINE_VALUES:
        raise InputError(f"stands for more than the limit of {MAX_LINE_VALUES} values", source=source)
