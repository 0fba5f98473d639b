"""Casal2's short ways of writing lists: ranges, repeats and combinations."""

import re
from itertools import product
from math import prod

from yearclass.errors import InputError
from yearclass.importing.blocks import REAL

MAX_VALUES = 20_000  # on one line
RANGE = re.compile(r"(\d{1,9}):(\d{1,9})", re.ASCII)
REPEAT = re.compile(r"(.*[^*.=+,])\*(\d{1,9})", re.ASCII)


def closed_up(text: str) -> str:
    """Without the spaces beside + , : = . and those of a repeat, so that a lone * stays a word."""
    text = re.sub(r" ?([+,:=.]) ?", r"\1", text)
    return re.sub(r" ?\* ?(?=\d)", "*", text)


def expanded(text: str, source: str) -> list[str]:
    values: list[str] = []
    for word in text.split():
        repeat = REPEAT.fullmatch(word)
        once, copies = (
            (combinations(repeat[1], source), int(repeat[2])) if repeat else (combinations(word, source), 1)
        )
        check_size(len(values) + len(once) * copies, source)
        values += once * copies
    return values


def combinations(word: str, source: str) -> list[str]:
    """What `male,female.2001:2003` stands for. Addresses, patterns and sums are left for their readers."""
    if not re.search("[,:]", word) or re.search(r"[\[=+]", re.sub(r"[eE]\+", "", word)):
        return [word]
    if all(REAL.fullmatch(each) for each in word.split(",")):
        return word.split(",")
    parts = [alternatives(part, source) for part in word.split(".")]
    check_size(prod(map(len, parts)), source)
    return [".".join(each) for each in product(*parts)]


def alternatives(text: str, source: str) -> list[str]:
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
    if count > MAX_VALUES:
        raise InputError(f"stands for more than the limit of {MAX_VALUES} values", source=source)
