"""Chooses what times a log: its stamps, its times of receipt, or the count of its rows."""

import math
from collections.abc import Callable

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.evidence import clocks, slopes
from empowerment_ros.recordings.recording import RECEIVED, STAMP, Recording, Stretch

SLOWEST = 1.0  # s between samples. No robot is logged as seldom.
LONGEST_PAUSE = 10.0  # s. A longer step of the stamps is a jump.
SAME_PACE = 0.2  # nats of the ratio of two clocks' rates


def settle_clock(recording: Recording) -> None:
    states = next(recording.stretches()).states
    states = states[np.isfinite(states[:, 2])]
    states = states[np.append(True, np.any(np.nan_to_num(np.diff(states[:, 1:], axis=0)), axis=1))]
    received, stamps = (clocks.ticking(states[:, each]) for each in (RECEIVED, STAMP))
    has_stamps, steady = stamps.interval > 0, received.interval > 0 and not received.uneven
    if has_stamps and steady and (fault := _fault_of_stamps(recording, states, stamps, received)):
        recording.warnings.append(f"the stamps {fault}, so the times of receipt are used")
        recording.states.fixed[STAMP] = 0.0
    elif has_stamps and not stamps.uneven:
        if not steady and _efforts_need_stamps(recording, received):
            recording.rewrite(_by_stamps())
            if received.coarse:
                recording.warnings.append("the times of receipt are coarse, so the stamps are used")
    elif not steady and (lumpy := stamps if has_stamps else received).uneven:
        column, count = STAMP if has_stamps else RECEIVED, len(recording.joints)
        if clocks.are_evenly_spaced(states[:, column], states[:, 2 : 2 + count]):
            recording.warnings.append(
                "the clock cannot tell the samples apart, and they move as if evenly spaced, so "
                f"they are taken to be {lumpy.interval:.3g} s apart"
            )
            recording.rewrite(_evenly(column, lumpy.interval))


def _fault_of_stamps(
    recording: Recording, states: Floats, stamps: clocks.Ticking, received: clocks.Ticking
) -> str:
    """Stamps may keep another pace, as a simulator's do, unless the velocities deny it."""
    if stamps.uneven:
        return "do not advance evenly from one sample to the next"
    if abs(math.log(stamps.interval / received.interval)) < SAME_PACE:
        return ""
    fault = f"are {stamps.interval:.3g} s apart where samples came every {received.interval:.3g} s"
    count = len(recording.joints)
    joint = 2 + int(np.ptp(states[:, 2 : 2 + count], axis=0).argmax())
    slope = slopes.compare(states[:, RECEIVED], states[:, joint], states[:, joint + count])
    denied = slope and slope.agreement > 0.9 and abs(math.log(slope.ratio)) < SAME_PACE / 2
    return fault * bool(denied or stamps.interval >= SLOWEST > received.interval)


def _efforts_need_stamps(recording: Recording, received: clocks.Ticking) -> bool:
    """Commands that came on time, between states that came in bursts, keep their own times."""
    times = next(recording.stretches()).efforts[:, 0]
    return received.coarse or math.isnan(received.interval) or clocks.ticking(times).uneven


def _retimed(stretch: Stretch, times: Floats) -> Stretch:
    """An effort takes the time of the state that came with it, or last before it."""
    stretch.states[:, RECEIVED], stretch.efforts[:, 0] = times, times[stretch.places]
    return stretch


def _by_stamps() -> Callable[[Stretch], Stretch]:
    """Efforts are matched by time, so it runs on where the stamps go back."""
    last: Floats | None = None

    def change(stretch: Stretch) -> Stretch:
        nonlocal last
        time, stamp = stretch.states[0, :2] if last is None else last
        steps = np.diff(stretch.states[:, STAMP], prepend=stamp).clip(0, LONGEST_PAUSE)
        last = _retimed(stretch, time + np.nan_to_num(steps).cumsum()).states[-1, :2]
        return stretch

    return change


def _evenly(column: int, interval: float) -> Callable[[Stretch], Stretch]:
    latest = -math.inf

    def change(stretch: Stretch) -> Stretch:
        nonlocal latest
        times = clocks.spread_evenly(stretch.states[:, column], interval)
        stretch.states[:, STAMP] = times = np.maximum.accumulate(times.clip(latest))
        latest = times[-1]
        return _retimed(stretch, times)

    return change
