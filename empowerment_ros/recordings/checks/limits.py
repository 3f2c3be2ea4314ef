"""The effort that acted is the command after it was limited, if the log has both.

A few rare peaks hardly change what an effort explains. But the greatest effort is taken for the
motor's limit, and so they would raise every value of empowerment.
"""

import numpy as np

from empowerment_ros.recordings.checks.causes import replace_efforts
from empowerment_ros.recordings.recording import Recording, Signal
from empowerment_ros.recordings.selection import Selection

PAST = 1.05  # The factor by which a command must pass the limit, for that to matter.
ROUNDING = 0.005  # The share of the limit within which two values are the same.
MOSTLY = 0.9  # The share of the rows that must agree, both within the limit and past it.
FEWEST = 10  # Rows within the limit. With none, a switch that the command sets would pass.


def _is_limited(recording: Recording, place: int, slot: int) -> bool:
    """Whether the signal in `slot` is the effort in `place`, cut off at its own extremes."""
    low, high = recording.aside.low[1 + slot], recording.aside.high[1 + slot]
    limit, efforts = max(-low, high), recording.efforts
    if not max(-efforts.low[1 + place], efforts.high[1 + place]) > PAST * limit > 0:
        return False
    counts = np.zeros((2, 2))  # Within the limit and past it: all rows, and those that agree.
    for stretch in recording.stretches():
        command, signal = stretch.efforts[:, 1 + place], stretch.spare[stretch.places, slot]
        agree = np.abs(command.clip(low, high) - signal) < ROUNDING * limit
        parts = (low < command) & (command < high) & (command != 0), np.abs(command) > limit
        counts += [[rows.sum(), (rows & agree).sum()] for rows in parts]
    return bool(counts[0, 0] >= FEWEST and np.all(counts[:, 1] > MOSTLY * counts[:, 0]))


def check_limits(recording: Recording, asked: Selection) -> None:
    limited: dict[int, Signal] = {
        place: signal
        for place in range(len(recording.driven))
        for slot, signal in enumerate(recording.signals)
        if _is_limited(recording, place, slot)
    }
    if limited:
        replace_efforts(recording, limited, "is the limited form of", asked)
