"""The units that a table's header leaves open."""

import numpy as np

from empowerment_ros.errors import InputError
from empowerment_ros.evidence.clocks import ticking
from empowerment_ros.recordings.recording import STAMP, Recording
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables.columns import ANGLE_UNITS, TIME_UNITS
from empowerment_ros.recordings.tables.layout import Layout

SLOWEST = 0.2  # s between the rows of a log that can be analysed
HINT = "put units in the header, as in 'time (ms)', or give --time-unit"


def check_unit_flags(layout: Layout, selection: Selection) -> None:
    """A flag gives the unit that the header omits."""
    if layout.time and layout.time[0].unit not in ("", selection.time_unit):
        selection.refuse(["time_unit"], f"{layout.time[0].label!r} gives its own")
    turning = [c for j in layout.joints if not j.slides for c in (j.position, j.velocity) if c]
    if not any(column.unit in ("", selection.angle_unit) for column in turning):
        selection.refuse(["angle_unit"], "every joint slides, or its columns give their own unit")


def open_units(layout: Layout, selection: Selection) -> list[tuple[str, str, float]]:
    """The flags that could set velocities and slopes right, with their units and their factors."""
    found = []
    if layout.time and not (layout.time[0].unit or selection.time_unit):
        found += [("time_unit", unit, size) for unit, size in TIME_UNITS.items()]
    pairs = [
        (j.position.unit, j.velocity.unit) for j in layout.joints if j.velocity and not j.slides
    ]
    for position, velocity in () if selection.angle_unit else pairs:
        found += [("angle_unit", "deg", ANGLE_UNITS["deg"] ** (bool(position) - bool(velocity)))]
    return [each for each in found if each[2] != 1]


def check_interval(recording: Recording) -> None:
    """Where a header gives no unit of time, seconds are assumed, unless no log is that sparse."""
    times = next(recording.states.blocks(), np.empty((0, 2)))[:, STAMP]
    if (interval := ticking(times).interval) >= 1:
        text = f"rows are {interval:g} s apart, if time is in seconds; {HINT}"
        for name, unit, size in recording.open_units:
            if name == "time_unit" and interval * size <= SLOWEST:
                raise Question(text, time_unit=unit)
        raise InputError(text)
