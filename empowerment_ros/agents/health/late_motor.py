"""Notices a motor that begins to work only after it has been pushed hard for nothing.

What was learned until then is of a robot with no motor, and the pushes have grown to suit that.
"""

import numpy as np

from empowerment_ros.agents.health.fault import Fault
from empowerment_ros.agents.health.probe import ANSWER
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition

WATCHED = 4.0  # s from the start. By then a motor that does nothing has been named anyway.
HARD = 0.55  # The share of a limit that friction cannot swallow, on a robot that could balance.
SUDDEN = 4.0  # The factor by which a change of velocity must pass all those of the pushes before.
SPAN = 3  # Transitions over which a change is taken, so that it shows above the noise.
LEAST = 0.1  # rad/s or m/s. A smaller change may be a sensor's first step.


class LateMotorCheck:
    """`columns` picks the joints' positions, and then their velocities."""

    def __init__(self, body: Body, columns: list[int], period: float) -> None:
        self._body, self._period = body, period
        self._rates = columns[len(columns) // 2 :]
        self._driven = [body.joints.index(joint) for joint in body.driven]
        self._sensed = len(body.joints) == len(self._rates)  # A Python plant need not say where.
        self.forget()

    def forget(self) -> None:
        """Across a break the robot may have been moved, so what came before is no measure."""
        self._efforts: list[Floats] = []
        self._steps: list[Floats] = []  # Each transition's changes of velocity.
        self._changes: list[float] = []
        self._woke = False

    def check(self, transition: Transition, answered: bool) -> Fault | None:
        """Once the motors have `answered`, a sudden motion is a knock."""
        if (answered or len(self._efforts) * self._period > WATCHED) and not self._woke:
            return None
        self._efforts.append(transition.effort)
        self._steps.append((transition.next_state - transition.state)[self._rates])
        change = np.sum(self._steps[-SPAN:], axis=0) / self._body.scales[self._rates]
        self._changes.append(float(np.abs(change).max()))
        woke, self._woke = self._woke, self._woke or self._is_sudden()
        gain = self._gain() if self._woke else None
        if gain is None and not (woke and self._changes[-1] < self._changes[-2]):
            return None  # Another period may show which way the motor pushes.
        return Fault(
            f"the robot answered its efforts only after {len(self._efforts) * self._period:.1f} s; "
            "its power may have come on late, or something held it",
            len(self._efforts) + 1,
            powered=gain is not None,
            gain=gain,
        )

    def _is_sudden(self) -> bool:
        pushes = np.abs(np.array(self._efforts) / self._body.effort_limits).max(axis=1)
        before = len(pushes) - 2 * SPAN
        tried = pushes[: max(before - round(ANSWER / self._period), 0)].max(initial=0.0)
        if tried < HARD:
            return False
        return self._changes[-1] > SUDDEN * max(*self._changes[:before], LEAST)

    def _gain(self) -> Floats | None:
        """Known only for one motor, whose effort has been steady for longer than any delay."""
        efforts = np.array(self._efforts[-SPAN:])
        if efforts.shape[1] > 1 or not self._sensed or not np.all(efforts * efforts[-1] > 0):
            return None
        step = self._steps[-1][self._driven]
        least = LEAST * self._body.scales[self._rates][self._driven]
        return step / efforts[-1] if np.all(np.abs(step) > least) else None
