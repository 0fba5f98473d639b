"""Casal2's syntax: from lines of text to blocks, tables and inline blocks."""

from collections.abc import Iterator
from pathlib import Path

from yearclass.casal2.blocks import Block, Blocks, Table
from yearclass.casal2.files import find_config, read_lines
from yearclass.casal2.shorthand import check_size, closed_up, expanded
from yearclass.errors import InputError, suggest
from yearclass.importing.blocks import Line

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


def read_blocks(source: str | Path) -> Blocks:
    config = find_config(Path(source))
    blocks, count = Blocks(str(config)), 0
    block: Block | None = None
    table: Table | None = None
    ended_in_table = ""  # the file that ended before the end_table of the open table
    for place, whole in read_lines(config):
        if not whole and table is not None:
            ended_in_table = ended_in_table or place
        for text in _outside_brackets(whole, ";", place):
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


def _refuse_cut_table(table: Table | None, file: str) -> None:
    if table is not None and file:
        cause = f"{Path(file).name} ends inside this table, so it may have been cut short"
        raise table.error(f"{cause}; if the table is whole, add end_table")


def _start(blocks: Blocks, kind: str, label: str, place: str) -> Block:
    block = Block(kind, label, f"{place}: @{kind} {label}".strip())
    if kind not in KINDS:
        raise block.error(UNSUPPORTED.get(kind) or f"unknown kind of block; {suggest(kind, KINDS)}")
    if " " in label:
        raise block.error("a label is one word; keys go on lines of their own")
    if not label and kind not in UNLABELLED:
        raise block.error("needs a label")
    blocks.add(block, unique=kind not in UNLABELLED)
    return block


def _start_table(block: Block, name: str, place: str, unfinished: Table | None) -> Table:
    table = Table(f"{place}: @{block.name} {block.label}, table {name}")
    if unfinished is not None:
        raise table.error("the table before it needs an end_table")
    if block.tables.setdefault(name, table) is not table:
        raise table.error(f"is given twice; the first is at {block.tables[name].source}")
    return table


def _cells(row: str, source: str) -> list[str]:
    """Numbers are expanded, but a list of categories is one cell."""
    cells: list[str] = []
    for word in row.split():
        cells += expanded(word, source) if word[0].isdigit() else [word]
        check_size(len(cells), source)
    return cells


def _add_line(blocks: Blocks, block: Block, key: str, text: str, place: str, depth: int = 0) -> Line:
    line = Line(key, [], f"{place}: {f'@{block.name} {block.label}'.strip()}, {key}")
    if block.lines.setdefault(key, line) is not line:
        raise line.error(f"is given twice; the first is at {block.lines[key].source}")
    declared = 0
    for word in _outside_brackets(closed_up(text), " ", line.source):
        name, _, inside = word.partition("[")
        if inside.endswith("]") and (not name or name.endswith("=")):
            ordinal = ORDINALS[declared] if declared < len(ORDINALS) else str(declared + 1)
            label, declared = f"{block.label or block.name}.{name[:-1] or ordinal}", declared + 1
            _declare(blocks, line, label, inside[:-1], place, depth)
            line.values.append(label)
        else:
            line.values += expanded(word, line.source)
        check_size(len(line.values), line.source)
    return line


def _declare(blocks: Blocks, line: Line, label: str, settings: str, place: str, depth: int) -> None:
    """An inline block, as in [type=constant; c=1]."""
    kind = INLINE_KINDS.get(line.name, line.name)
    if kind not in KINDS or depth >= MAX_NESTING:
        raise line.error("cannot hold an inline block" if kind not in KINDS else "is nested too deeply")
    block = _start(blocks, kind, label, place)
    for setting in _outside_brackets(settings, ";", line.source):
        key, equals, values = setting.partition("=")
        if not equals:
            raise line.error(f"'{setting}' should be key=value")
        _add_line(blocks, block, key.lower(), values, place, depth + 1)


def _outside_brackets(text: str, separator: str, source: str) -> Iterator[str]:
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
