"""Keeps the transitions of a local model, and which of them were of the body alone."""

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.local.fit import fit_local
from empowerment_ros.models.local.model import Joints, LocalModel, Row

SPAN = 1.6  # s of transitions that are kept while a hand may be on the body
# These are tried as the seconds since a hand let go, along with the time that the last fit found.
RELEASES = (0.0, 0.1, 0.14, 0.2, 0.28, 0.4)
NEAR = 0.5  # `Body.scales` of tilt from where it was let go, beyond which a fall teaches little


class LocalLearner:
    """Unless it `looks_for_hands`, every transition is taken to be of the body alone."""

    def __init__(self, body: Body, period: float, joints: Joints) -> None:
        self._body, self._period, self._joints = body, period, joints
        self.looks_for_hands = False
        self._tilts = joints.places[joints.tilt]
        self.forget()

    def forget(self) -> None:
        self.sure: list[Row] = []  # Those that no hand has touched.
        self.interrupt()

    def interrupt(self) -> None:
        """Drop those that are still in doubt."""
        self._recent: list[Row] = []
        self._free = 0  # How many of the newest came after a hand let go, by the last fit.

    def add(self, row: Row) -> None:
        self._recent.append(row)
        self._free += 1
        del self._recent[: -round(SPAN / self._period) if self.looks_for_hands else 0]

    @property
    def free(self) -> list[Row]:
        return self._recent[max(len(self._recent) - self._free, 0) :]

    def sway(self, free: bool = True) -> float:
        """How far a tilt has ranged, in `Body.scales`: since it was let go, or lately."""
        return float(np.ptp(self._offsets(self.free if free else self._recent), axis=0).max())

    def _offsets(self, rows: list[Row]) -> Floats:
        ends = np.array([row.transition.next_state for row in rows] or [0 * self._body.scales])
        return (self._body.wrap(ends - ends[0]) / self._body.scales)[:, self._tilts]

    def fit(self, since: int = 0) -> LocalModel | None:
        """No hand is looked for in the last `since` transitions. Feedback would pass for one."""
        releases = {since + round(each / self._period) for each in RELEASES} | {self._free}
        model = fit_local(
            self._body, self._period, self._joints, self.sure, self._recent,
            sorted(releases) if self.looks_for_hands else [],
        )  # fmt: skip
        self._free = model.found.free if model else self._free
        return model

    def confirm(self, count: int) -> None:
        """Keep only the newest, which are sure. A soft hand can pass unseen in the earlier ones."""
        self.sure = self._recent[-count:]
        self.interrupt()

    def fell(self) -> None:
        """Keep what led to this fall, in place of anything that did not prevent it."""
        free = self.free
        near = np.abs(self._offsets(free)).max(axis=1) < NEAR
        self.forget()
        self.sure = free[: int(near.cumprod().sum())]
