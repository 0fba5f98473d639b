"""Finds the steps whose moves can be made at once, by one matrix. This is only for speed.

Element (i, j) of such a matrix is the share of category i that the step's moves take to category j. Stan
works out the shares, and is told here which of them can carry any fish.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from yearclass.program.records import Records, StanList

MATRIX_CELLS_PER_MOVE = 40  # a product with so many cells costs about as much as moving one category
FEWEST_MOVES = 3
FEWEST_YEARS = 3


class Flow(NamedTuple):
    """Takes the same share of every age from one category to another. Categories count from 1."""

    source: int
    destination: int
    takes_all: bool  # its rate is fixed at 1


class StepMoves(NamedTuple):
    """Holds the moves of one step. It has no `flows` if any of them is observed or depends on age."""

    first_move: int
    last_move: int
    flows: tuple[tuple[Flow, ...], ...]  # of each move
    n_categories: int
    others_add_fish: bool  # since the moves of the step before, as recruitment does


class MovementMatrixRecord(NamedTuple):
    first_move: int
    last_move: int
    destinations: StanList
    only_destination: StanList
    only_source: StanList


class _Pattern(NamedTuple):
    """Holds a step's moves, and the categories that are known to be empty before them."""

    moves: StepMoves
    empty: tuple[int, ...]

    def carries_fish(self) -> NDArray[np.bool_]:
        """Say which elements of the matrix can carry any fish."""
        carries = np.eye(self.moves.n_categories, dtype=bool)
        carries[list(self.empty)] = False
        for move in self.moves.flows:
            before = carries.copy()
            for flow in move:
                if flow.takes_all:
                    carries[:, flow.source - 1] = False
            for flow in move:
                carries[:, flow.destination - 1] |= before[:, flow.source - 1]
        return carries

    def repays_a_matrix(self, n_years: int) -> bool:
        flows = self.moves.flows
        is_small = self.moves.n_categories**2 <= MATRIX_CELLS_PER_MOVE * sum(map(len, flows))
        return is_small and len(flows) >= FEWEST_MOVES and n_years >= FEWEST_YEARS


def movement_matrix_data(years: Sequence[tuple[StepMoves, ...]]) -> dict[str, Any]:
    """Return Stan's data on movement matrices, from the moves in each step of each of its years."""
    patterns = {steps: list(_patterns(steps)) for steps in set(years)}
    by_year = [patterns[steps] for steps in years]
    chosen = [each for each, n_years in Counter(chain(*by_year)).items() if each.repays_a_matrix(n_years)]
    matrices = Records(MovementMatrixRecord, "movement_matrix", "movement_matrices")
    numbers = {each: matrices.append(_record(each)) for each in chosen}
    return matrices.data() | {
        "movement_matrix_in": [[numbers.get(each, 0) for each in steps] for steps in by_year],
        "max_movement_matrix_size": max((each.moves.n_categories for each in chosen), default=0),
    }


def _patterns(steps: Sequence[StepMoves]) -> Iterator[_Pattern]:
    """Follow a year's steps. Where all fish go home to spawn, most categories are empty until they return."""
    empty: tuple[int, ...] = ()
    for moves in steps:
        pattern = _Pattern(moves, () if moves.others_add_fish else empty)
        yield pattern
        empty = ()
        if moves.flows:
            empty = tuple(np.flatnonzero(~pattern.carries_fish().any(axis=0)).tolist())


def _record(pattern: _Pattern) -> MovementMatrixRecord:
    carries = pattern.carries_fish()
    destinations = np.flatnonzero(carries.any(axis=0))
    return MovementMatrixRecord(
        first_move=pattern.moves.first_move,
        last_move=pattern.moves.last_move,
        destinations=tuple((destinations + 1).tolist()),
        only_destination=_only_columns(carries[:, destinations]),
        only_source=_only_columns(carries.T),
    )


def _only_columns(carries: NDArray[np.bool_]) -> StanList:
    """Return the column to which each row carries fish, or nothing if any row carries them to several.

    For a row that carries none, any column will do.
    """
    if carries.sum(axis=1).max() > 1:
        return ()
    return tuple((carries.argmax(axis=1) + 1).tolist())
