"""The paper's finite examples, as tables p[action, state, next state]."""

import itertools

import numpy as np

from empowerment_ros.arrays import Floats


def three_states() -> Floats:
    """Actions A and D drift towards state 3, which absorbs."""
    return np.array(
        [
            [[0.9, 0.1, 0], [0, 1, 0], [0, 0, 1]],
            [[0, 0.8, 0.2], [0, 0, 1], [0, 0, 1]],
        ]
    )


def hundred_actions() -> Floats:
    """From state 0, 99 actions lead to state 1 and one to state 2. Both absorb."""
    table = np.tile(np.eye(3), (100, 1, 1))
    table[:, 0] = [0, 1, 0]
    table[-1, 0] = [0, 0, 1]
    return table


# Dietterich's taxi. A state is (row, column, passenger, destination).
STOPS = {"R": (0, 0), "G": (0, 4), "Y": (4, 0), "B": (4, 3)}
IN_CAR = len(STOPS)
TAXI_SHAPE = (5, 5, len(STOPS) + 1, len(STOPS))
WALLS_EAST_OF = {(0, 1), (1, 1), (3, 0), (4, 0), (3, 2), (4, 2)}
_MOVES = ((-1, 0), (1, 0), (0, 1), (0, -1))
_PICK_UP, _DROP_OFF = 4, 5
_SLIP = 0.2


def _drive(row: int, column: int, move: tuple[int, int]) -> tuple[int, int]:
    to_row, to_column = row + move[0], column + move[1]
    walled = move[1] and (row, min(column, to_column)) in WALLS_EAST_OF
    inside = 0 <= to_row < 5 and 0 <= to_column < 5
    return (to_row, to_column) if inside and not walled else (row, column)


def taxi() -> Floats:
    """North, south, east, west, pick up and drop off, in 500 states.

    One move in five goes in a direction drawn from all four. A delivery puts the taxi in the
    centre, with a new passenger whose start and destination are two different stops.
    """
    table = np.zeros((6, *TAXI_SHAPE, *TAXI_SHAPE))
    stops = list(STOPS.values())
    journeys = list(itertools.permutations(range(len(stops)), 2))
    for state in np.ndindex(TAXI_SHAPE):
        row, column, passenger, destination = state
        for meant, taken in np.ndindex(4, 4):
            end = (*_drive(row, column, _MOVES[taken]), passenger, destination)
            table[(meant, *state, *end)] += _SLIP / 4 + (1 - _SLIP) * (meant == taken)
        boards = passenger != IN_CAR and (row, column) == stops[passenger]
        table[(_PICK_UP, *state, row, column, IN_CAR if boards else passenger, destination)] = 1
        if passenger == IN_CAR and (row, column) == stops[destination]:
            for journey in journeys:
                table[(_DROP_OFF, *state, 2, 2, *journey)] = 1 / len(journeys)
        else:
            table[(_DROP_OFF, *state, *state)] = 1
    size = np.prod(TAXI_SHAPE)
    return table.reshape(6, size, size)
