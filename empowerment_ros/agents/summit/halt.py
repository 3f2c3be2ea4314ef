"""Brings bounded joints to rest once the readings can no longer be believed.

Zero effort is no brake: a cart would coast into the end of its rail. But its momentum changes only
by the efforts that are sent, so that can be reckoned from before the fault, and taken off again.
"""

import numpy as np

from empowerment_ros.agents.health.fault import Fault
from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.dead_zone import command_for, effort_of
from empowerment_ros.models.rigid.fit import RigidFit

LONGEST = 0.8  # s for which it may go on pushing
PAUSE = 0.08  # The share of the fastest speed since the fault that counts as none.
NOISY = 4  # Readings of a still joint, among which a sensor that is alive shows its noise.
AVERAGED = 10  # Sound readings over which the sensors' noise is averaged out.
FEEDBACK = 0.4  # The share of a measured speed to take off in a period; more would ring on a delay.
NEGLIGIBLE = 0.02  # The share of a limit that is not worth sending.


class Halt:
    """With no `rigid` fit, the robot is taken to have begun its `recent` transitions at rest.

    If the fault leaves its motors' own readings sound, it brakes by those instead.
    """

    def __init__(
        self, body: Body, recent: Recent, fault: Fault, rigid: RigidFit | None, effort: Floats
    ) -> None:
        """`effort` is the last that was sent."""
        assert recent.columns
        self._body, self._effort = body, effort
        self._period = recent.period
        self._step = fault.pace * recent.period
        self._left = round(LONGEST / self._step)
        self._rates = recent.columns[len(recent.columns) // 2 :]
        bounded = {v.joint for v in body.variables if not v.is_rate and np.isfinite(v.high - v.low)}
        self._braked = np.array([joint in bounded for joint in body.driven]) & fault.powered
        self._braked &= not body.is_told_motion  # There a stop is a brake.
        self._gain = fault.gain
        self._columns = recent.columns
        self._follower = rigid if fault.pace != 1 else None  # A slow loop spoils no reading.
        self._rigid = rigid
        self._dead_zone = rigid.dead_zone if rigid else 0.0
        # If a motor's joint seems still, it may be held and not misread. Noise shows that it is.
        suspects = [body.joints.index(joint) for joint in fault.still if joint in body.driven]
        self._suspects = np.take(recent.columns, suspects).astype(int)
        latest = recent.arrays()[2][-NOISY:]
        self._last = latest[-1]
        if np.ptp(latest[:, np.take(self._rates, suspects).astype(int)], axis=0).any():
            self._braked[:] = False
        self._peak, self._runaway = 0.0, np.inf
        self._impulse = np.zeros(len(effort))  # That which the efforts have yet to take off.
        if self._braked.any():
            self._impulse = self._braked * self._momentum(recent, fault, rigid)

    def effort(self, state: Floats) -> Floats | None:
        """(K,) for the next period, or None once it is over."""
        if self._left <= 0 or not self._braked.any():
            return None
        if not self._follower and np.any(state[self._suspects] != self._last[self._suspects]):
            # It was held, and has been let go. So its readings are right, and the reckoning is not.
            if self._rigid is None:
                return None
            self._follower, self._left = self._rigid, round(LONGEST / self._step)
        if rigid := self._follower:
            momenta = rigid.momenta(state[None, self._columns])[0]
            self._impulse = self._braked * (momenta + rigid.delay * self._acting)
        wanted = self._reckoned() if self._gain is None else self._measured(state, self._gain)
        if wanted is None:
            return None
        self._effort = self._body.attainable(wanted, self._effort, self._period)
        self._impulse = self._impulse + self._braked * self._step * self._acting
        self._left -= 1
        return self._effort

    @property
    def _acting(self) -> Floats:
        return effort_of(self._effort, self._dead_zone)

    def _reckoned(self) -> Floats | None:
        limits, slew = self._body.effort_limits, self._body.slew_limits
        # No more than can be ramped down again within the impulse that is left.
        most = np.minimum(limits, np.sqrt(2 * np.minimum(slew, 1e30) * np.abs(self._impulse)))
        wanted = (-self._impulse / self._step).clip(-most, most)
        worthwhile = np.any(np.abs(wanted) > NEGLIGIBLE * limits)
        return command_for(wanted, self._dead_zone) if worthwhile else None

    def _measured(self, state: Floats, gain: Floats) -> Floats | None:
        """Hold the motors' joints until the others pause too, or those would carry them off."""
        body, speeds = self._body, state[self._rates]
        own = speeds[[body.joints.index(joint) for joint in body.driven]]
        fastest = np.abs(speeds / body.scales[self._rates]).max()
        self._peak = max(self._peak, fastest)
        # Past the speed that two more periods could add, the gain must be wrong.
        surge = 2 * np.abs(gain * body.effort_limits).max()
        self._runaway = min(self._runaway, np.abs(own).max() + surge)
        if fastest < PAUSE * self._peak or np.abs(own).max() > self._runaway:
            return None
        return -FEEDBACK * self._braked * own / gain

    def _momentum(self, recent: Recent, fault: Fault, rigid: RigidFit | None) -> Floats:
        """(K,): of each motor's joint, in effort times seconds, once all commands have acted."""
        states, efforts, _ = (each[-recent.unbroken :] for each in recent.arrays())
        sound = len(states) - fault.age
        if rigid is None or sound < 1:
            if recent.unbroken > 2 * recent.length:  # By now friction has taken an unknown share.
                return 0 * recent.impulse
            return fault.pace * recent.impulse
        efforts = effort_of(efforts, self._dead_zone)
        sent = np.vstack([0 * efforts[0], self._period * efforts.cumsum(axis=0)])
        rows = np.arange(max(sound - AVERAGED, 0), sound)
        times = np.arange(len(sent))
        acted = np.column_stack(
            [np.interp(rows - rigid.delay / self._period, times, each) for each in sent.T]
        )
        momenta = rigid.momenta(states[rows][:, recent.columns])
        # A poor model may say anything, but the motors cannot have given more than they were sent.
        most = np.ptp(sent, axis=0)
        return np.clip((momenta - acted).mean(axis=0) + sent[-1], -most, most)
