"""Checks that a table has been read in its true units."""

import math

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.recordings.recording import ABSURD, Recording
from empowerment_ros.recordings.selection import Question, Selection
from empowerment_ros.recordings.tables.columns import ANGLE_UNITS, TIME_UNITS
from empowerment_ros.recordings.tables.layout import Layout

FASTEST, WIDEST = 100.0, 30.0  # rad/s, and rad
HINT = "put units in the header, as in 'time (ms)', or give --time-unit or --angle-unit"


def check_unit_flags(layout: Layout, selection: Selection) -> None:
    """A flag gives the unit that the header omits."""
    if layout.time and layout.time[0].unit not in ("", selection.time_unit):
        selection.refuse(["time_unit"], f"{layout.time[0].label!r} gives its own")
    turning = [c for j in layout.joints if not j.slides for c in (j.position, j.velocity) if c]
    if not any(column.unit in ("", selection.angle_unit) for column in turning):
        selection.refuse(["angle_unit"], "every joint slides, or its columns give their own unit")


def _refusal(
    text: str, selection: Selection, time_factor: float, angle_factor: float = 1.0
) -> InputError:
    """A question if some unit has about the factor that would put things right."""
    for field, units, factor in (
        ("time_unit", TIME_UNITS, time_factor),
        ("angle_unit", ANGLE_UNITS, angle_factor),
    ):
        for unit, size in units.items():
            if size < 1 and 0.25 < factor / size < 4 and not getattr(selection, field):
                return Question(f"{text}; {HINT}", **{field: unit})
    return InputError(f"{text}; {HINT}")


def check_units(recording: Recording, layout: Layout, selection: Selection) -> None:
    """Where a header gives no units, a wrong guess shows as velocities that are not the slope."""
    head, count = next(recording.states.blocks(), None), len(recording.joints)
    if head is None or len(head) < 10:
        return
    steps = np.diff(head[:, 2 : 2 + count], axis=0)
    velocities = (head[1:, 2 + count :] + head[:-1, 2 + count :]) / 2
    moved, expected = steps.ravel(), (velocities * np.diff(head[:, 1:2], axis=0)).ravel()
    usable = (np.abs(expected) < ABSURD) & (np.abs(moved) <= np.nanquantile(np.abs(moved), 0.9))
    moved, expected = moved[usable], expected[usable]
    if moved @ expected > 0.5 * np.linalg.norm(moved) * np.linalg.norm(expected):
        ratio = float(np.linalg.norm(expected) / np.linalg.norm(moved))
        if selection.rate and not 0.8 < ratio < 1.25:
            text = f"the velocities show about {selection.rate * ratio:.3g} rows a second"
            raise Question(
                f"{text}, not --rate {selection.rate:g}",
                rate=float(f"{selection.rate * ratio:.3g}"),
            )
        if not 0.25 < ratio < 4:
            text = f"velocities are {ratio:.3g} times the slope of the positions"
            raise _refusal(text, selection, 1 / ratio, min(ratio, 1 / ratio))
    if recording.interval >= 1:
        text = f"rows are {recording.interval:g} s apart, if time is in seconds"
        raise _refusal(text, selection, 1e-3 ** math.ceil(math.log(recording.interval / 0.2, 1e3)))
    if not selection.angle_unit:
        unlabelled = {j.name for j in layout.joints if not (j.slides or j.position.unit)}
        _check_radians(
            steps[:, [joint in unlabelled for joint in recording.joints]], recording.interval
        )


def _check_radians(steps: Floats, interval: float) -> None:
    """`steps` are those of the turning joints whose titles give no unit."""
    steps = np.nan_to_num(steps)
    if not steps.size:
        return
    spans = np.ptp(steps.cumsum(axis=0), axis=0)
    signs = {
        f"joints turn at over {FASTEST:g} rad/s": np.quantile(np.abs(steps), 0.8)
        > FASTEST * interval,
        "angles jump by about 360": np.any(np.abs(np.abs(steps) - 350) < 15),
        f"every joint swings to and fro over {WIDEST:g} rad": np.all(
            (spans > WIDEST) & (np.abs(steps).sum(axis=0) > 3 * spans)
        ),
    }
    for text in filter(signs.get, signs):
        raise Question(
            f"{text}, if angles are in radians; say which with --angle-unit", angle_unit="deg"
        )
