"""When a run's robot was stopped or its agent gave up, and why."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np

from empowerment_ros.errors import InputError, printable
from empowerment_ros.mechanics.body import Body
from empowerment_ros.recordings.run_tables import Table
from empowerment_ros.recordings.text import inert

COLUMNS = ("time", "source", "reason")
# Who stopped: the robot's interlock, the agent, a simulated plant at a bound, or the whole run.
INTERLOCK, AGENT, PLANT, RUN = "interlock", "agent", "plant", "run"


class Stop(NamedTuple):
    """Times are seconds on the trajectory's clock. `until` is None if it was never cleared."""

    time: float
    until: float | None
    source: str
    reason: str


class StopWriter:
    """Appends a row whenever a source's reason changes. A row with no reason clears a stop.

    A run with no stop gets no file.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._reasons: dict[str, str] = {}

    def note(self, source: str, time: float, reason: str | None) -> None:
        if (reason := reason or "") == self._reasons.get(source, ""):
            return
        self._reasons[source] = reason
        with self._path.open("a", newline="", encoding="utf-8") as file:
            rows = [] if file.tell() else [COLUMNS]
            row = str(round(time, 9)), source, inert(printable(reason))
            csv.writer(file, lineterminator="\n").writerows([*rows, row])


def read_stops(path: Path) -> list[Stop]:
    """Read what `StopWriter` wrote. A last line that was cut short is left out."""
    stops: list[Stop] = []
    lasting: dict[str, int] = {}  # For each source that is stopped, its place in `stops`.
    try:
        text = path.read_bytes().rpartition(b"\n")[0].decode()
        for time, source, reason in list(csv.reader(io.StringIO(text)))[1:]:
            if not np.isfinite(moment := float(time)):
                raise ValueError(f"{time} is not a time")
            if (index := lasting.pop(source, None)) is not None:
                stops[index] = stops[index]._replace(until=moment)
            if reason:
                lasting[source] = len(stops)
                stops.append(Stop(moment, None, source, reason.removeprefix("'")))
    except FileNotFoundError:
        return []
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} is not a table of stops as a run writes it: {error}") from None
    return _without_echoes(stops)


def _without_echoes(stops: list[Stop]) -> list[Stop]:
    """A fault that the agent finds on a robot also latches the interlock, and is one stop."""
    latches = [stop for stop in stops if stop.source == INTERLOCK]

    def is_echo(stop: Stop) -> bool:
        return stop.source == AGENT and any(
            stop.reason.startswith(latch.reason)
            and latch.time <= (np.inf if stop.until is None else stop.until)
            and stop.time <= (np.inf if latch.until is None else latch.until)
            for latch in latches
        )

    return [stop for stop in stops if not is_echo(stop)]


def stops_at_bounds(body: Body, run: Table) -> list[Stop]:
    """Each time a simulated plant reached a bound at which it stays, as in a fall."""
    states = np.column_stack([run[name] for name in body.state_names])
    stuck = np.concatenate([[False], body.absorbed(states), [False]])
    stops = []
    for first, after in np.flatnonzero(np.diff(stuck)).reshape(-1, 2):
        reason = " and ".join(
            f"{variable.name} reached its bound of {value:g} {variable.unit}".strip()
            for variable, value in zip(
                body.variables, states[first].clip(*body.bounds), strict=True
            )
            if variable.absorbs and value in (variable.low, variable.high)
        )
        until = float(run["time"][after]) if after < len(states) else None
        stops.append(Stop(float(run["time"][first]), until, PLANT, reason))
    return stops
