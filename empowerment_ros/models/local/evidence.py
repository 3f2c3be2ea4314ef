"""Transitions as a local fit sees them."""

import numpy as np
from scipy.linalg import lapack

from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.local.model import Joints, Row, gravity_terms, shares_of

DELAYS = 13  # Those that are tried.
# A delay of this many seconds costs a nat, and a longer one costs as its square. The prior is
# needed since a late motor looks like a reversed one.
USUAL_DELAY = 0.016
DEAD_ZONES = np.array([0, 0.04, 0.08, 0.11, 0.14, 0.17, 0.2, 0.23, 0.26])  # Those tried, in limits.
DEAD_ZONE_COST = 1.5  # nats
# A dead zone that few efforts exceed would fit those few too well. So `PASSING` efforts must exceed
# it, by the share `SPARED` of its width.
PASSING, SPARED = 5, 0.25
SHARED = -0.45  # The correlation of successive errors, which share a reading's noise.
VIOLENT = 2.0  # Times the usual effort, from which wheels may slip and a transition counts less.


class Evidence:
    """All is whitened. `terms` (n, 2 J + 1) are gravity's and then the velocities. `efforts`
    (zones, delays, n, K) are the candidates, and `costs` their prior. `targets` are accelerations.
    """

    def __init__(self, body: Body, period: float, joints: Joints, rows: list[Row]) -> None:
        starts, _, ends = map(np.array, zip(*(row.transition for row in rows), strict=True))
        history = np.array([row.efforts for row in rows])
        shares = history / body.effort_limits
        self.period, self.posture = period, ends[-1, joints.places]
        self._tilt = joints.tilt
        self.delays = np.linspace(0, history.shape[1] - 1, DELAYS)
        passed = np.sort(np.abs(shares[:, 0]), axis=0)[-PASSING].min() * (not body.is_told_motion)
        zones = DEAD_ZONES[: np.searchsorted(DEAD_ZONES * (1 + SPARED), passed, "right"), None]
        self.zones = zones * body.effort_limits
        self.costs = DEAD_ZONE_COST * (zones > 0) + (self.delays * period / USUAL_DELAY) ** 2

        linked = (ends[:-1] == starts[1:]).all(axis=1)
        bands = np.array([np.ones(len(rows)), np.append(SHARED * linked, 0.0)])
        self._factor, self._weights = lapack.dpbtrf(bands, lower=1)[0], np.ones((len(rows), 1))
        violence = np.abs(self._whitened(shares[:, 0])).max(axis=1, keepdims=True)
        self._weights = 1 / np.hypot(1, violence / (VIOLENT * np.median(violence) + 1e-9))

        middles = starts + body.wrap(ends - starts) / 2
        terms = [gravity_terms(body, joints, self.posture, middles), middles[:, joints.rates]]
        self._raw = np.hstack(terms), shares.reshape(len(rows), -1)
        self.terms = self._whitened(self._raw[0])
        self.targets = self._whitened((ends - starts)[:, joints.rates] / period)
        beyond = effort_of(history[:, None], self.zones[:, None])
        efforts = shares_of(self.delays, history.shape[1]) @ beyond
        self.efforts = self._whitened(efforts).transpose(1, 2, 0, 3)

    def hand(self, held: Bools, firm: bool) -> Floats:
        """Terms (n, P) for a hand on the rows that are `held`: any spring and any damper. One
        that is `firm` also changes what the efforts do."""
        terms = np.hstack(self._raw if firm else self._raw[:1])
        return self._whitened(terms * held[:, None])

    def sway(self, rows: Bools) -> float:
        """How far a tilt has ranged in those, in `Body.scales`."""
        return float(np.ptp(self._raw[0][rows][:, self._tilt], axis=0).max())

    def _whitened(self, values: Floats) -> Floats:
        solved = lapack.dtbtrs(self._factor, values.reshape(len(values), -1), uplo="L")[0]
        return np.reshape(self._weights * solved, values.shape)
