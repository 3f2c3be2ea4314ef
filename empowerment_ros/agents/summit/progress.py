"""Says when a run is getting nowhere, and what the likeliest cause is. It changes no effort."""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.agents.health.recent import Recent
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.rigid.fit import RigidFit
from empowerment_ros.planning.route import NEAR, Route

# How long a run may go without a steady hold: in seconds, and in the body's slowest swings. Nine in
# ten generated rigs stand sooner, and the paper's acrobot takes six swings.
PATIENCE, SWINGS = 10.0, 8.0
STEADY = 2.0  # s of holding that count as having arrived
REACHED = 3 * NEAR  # The distance from the summit, in the course's units, of an attempt to stay.
# What spoils a balance: noise that takes this share of the effort, and a lateness of this share of
# the time in which a fall grows e-fold.
JITTER, LATE = 0.15, 0.4
COARSE = 0.2  # The share of a joint's motion that a step of its encoder may be, for a fit.
FEEBLE = 0.5  # `Body.scales` that some joint must move under bursts, for gravity to show its shape


class Loop(NamedTuple):
    """The sensors' noise (D,), and the seconds from a motion until the answer to it acts."""

    noise: Floats
    lateness: float


class Progress:
    """Call `note` once a period. `cause` stays until the summit has been held steadily."""

    def __init__(self, body: Body, period: float) -> None:
        self._body, self._period = body, period
        self.restart()

    def restart(self) -> None:
        self.cause: str | None = None
        self._waited = self._held = self._swing = 0.0  # s
        self._reached = False

    def note(self, state: Floats, route: Route | None = None) -> bool:
        """Returns whether it is time to `explain` again."""
        self._held = self._held + self._period if route and route.holding else 0.0
        if self._held >= STEADY:
            self.cause, self._waited, self._reached = None, 0.0, False
            return False
        if route:
            self._reached |= route.distance(state) < REACHED
            self._swing = math.tau / route.course.swing
        self._waited += self._period
        return not self._held and self._waited >= max(PATIENCE, SWINGS * self._swing)

    def explain(self, cause: str) -> None:
        self.cause, self._waited, self._reached = f"this run is getting nowhere: {cause}", 0, False

    def why_not_reached(self) -> str:
        body = self._body
        cause = f"the motor on {', '.join(body.driven)} may be too weak ({_limit(body)})"
        cause += ", or max_slew too low" * bool(np.isfinite(body.slew_limits).any())
        cause += ", or the bounds too tight" * bool(np.isfinite(body.bounds).any())
        return f"the summit is never reached; {cause}"

    def why_not_held(self, route: Route, loop: Loop, fastest: float) -> str:
        """Each cause is weighed against the most of it that a balance bears."""
        if not self._reached:
            return self.why_not_reached()
        body = self._body
        noise = loop.noise.copy()
        if body.joint_columns:  # The observer takes velocities from positions, if those are finer.
            places, rates = np.reshape(body.joint_columns, (2, -1))
            noise[rates] = np.minimum(noise[rates], noise[places] / self._period)
        jitter = np.abs(route.holding_gains * noise).max(axis=0)
        coarse = body.variables[int(jitter.argmax())].joint
        causes = {
            "backlash, or another force that the model lacks, may upset it": 1.0,
            f"the sensors of joint {coarse} may be too coarse for this rig": (
                np.linalg.norm(jitter) / JITTER
            ),
            f"`period` and the delay add up to {loop.lateness:.2f} s, which may be too slow for "
            "this rig": loop.lateness * fastest / LATE,
        }
        if route.trim:
            for joint, lean in route.trim.leans_on_friction().items():
                causes[f"joint {body.joints[joint]} may have too much friction"] = lean / NEAR
        return f"the summit is reached, but not held; {max(causes, key=causes.__getitem__)}"


def _limit(body: Body) -> str:
    return "max_acceleration" if body.is_told_motion else "max_effort"


def why_no_model(body: Body, recent: Recent, rigid: RigidFit | None) -> str:
    """For a learner that is still exploring."""
    states = recent.arrays()[0]
    motion = np.ptp(body.wrap(states - states[0]), axis=0)
    cause = "its motion may not be that of a rigid body, or its bounds leave too little room"
    if rigid and rigid.suspicion > 0:
        cause = "its efforts may act on other joints than max_effort says"
    elif recent.columns:
        places = recent.columns[: len(recent.columns) // 2]
        steps = np.abs(body.wrap(np.diff(states, axis=0)))[:, places]
        finest = np.where(steps > 0, steps, np.inf).min(axis=0) / np.maximum(motion[places], 1e-12)
        if np.all((motion / body.scales)[places] < FEEBLE):
            cause = f"it hardly moves, so its motor may be too weak ({_limit(body)})"
        elif finest.max() > COARSE:
            joint = body.variables[places[finest.argmax()]].joint
            cause = f"the sensors of joint {joint} may be too coarse for this rig"
    return f"no model with a summit has been learned; {cause}"
