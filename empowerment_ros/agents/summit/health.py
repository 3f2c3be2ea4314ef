"""Notices a robot that is not as it was described."""

import itertools

import numpy as np

from empowerment_ros.agents.summit.recent import Recent
from empowerment_ros.arrays import Bools, Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.rigid.fit import RigidFit

CHECKS = 6  # in the time that `Recent` covers
PUSHED = 0.25  # The RMS share of a limit that is sure to show, where there is a motor.
STILL = 0.01  # rad or m: a few steps of an encoder
SIGNIFICANT = 4.0  # standard errors
FEEBLE = 0.2  # Of the response that a model expects.
AS_ONE = 0.998  # The correlation of two joints' velocities that leaves them one degree of freedom.
# Nats a transition by which efforts on other joints must fit better, in so many more fits than not.
DAMNING, FITS = 0.3, 4
WIRING = "check the order of joints and max_effort"


class Health:
    """For a body whose state is its joints' positions and velocities."""

    def __init__(self, body: Body, recent: Recent) -> None:
        assert recent.columns
        self.problem: str | None = None  # Once set, it stays.
        self.trusted: RigidFit | None = None  # The model that is being planned on, if any.
        self._body = body
        self._recent = recent
        self._columns = recent.columns
        self._positions, self._rates = np.split(np.array(recent.columns), 2)
        self._joints = np.array([body.variables[column].joint for column in self._positions])
        self.suspected = 0  # How often fits have lately found the efforts misplaced.

    def check(self, holding: bool) -> None:
        """Call it after each transition."""
        recent = self._recent
        due = recent.count > recent.length and not recent.count % (recent.length // CHECKS)
        if due and not self.problem:
            states, efforts, _ = recent.arrays()
            self.problem = self._diagnosis(states, efforts, holding)

    def check_fit(self, fit: RigidFit) -> None:
        if not fit.suspect:  # It did not try other joints.
            return
        self.suspected = max(0, self.suspected + (1 if fit.suspicion > DAMNING else -1))
        if self.suspected >= FITS and not self.problem:
            declared, actual = ", ".join(self._body.driven), self._joints[list(fit.suspect)]
            self.problem = (
                f"effort is declared on {declared}, but acts on {', '.join(actual)}; {WIRING}"
            )

    def _diagnosis(self, states: Floats, efforts: Floats, holding: bool) -> str | None:
        body = self._body
        sizes = (efforts / body.effort_limits).std(axis=0)
        still = np.ptp(body.wrap(states - states[0])[:, self._positions], axis=0) < STILL
        if still.all() and not holding:  # A steady effort counts too, unless it holds a summit.
            sizes = np.sqrt(np.square(efforts / body.effort_limits).mean(axis=0))
        if not np.any(sizes > PUSHED):
            return None
        if still.any() and not still.all():
            joints = ", ".join(self._joints[still])
            return f"joint {joints} never moves; check its encoder, and that it is free"
        if (idle := sizes > PUSHED if still.all() else self._idle(states, sizes)).any():
            return (
                "no joint ever moves, and "
                * bool(still.all())
                + f"effort on {', '.join(np.array(body.driven)[idle])} has no effect; "
                "check that the motor is connected and enabled, and that nothing holds it"
            )
        velocities = states[:, self._rates] - states[:, self._rates].mean(axis=0)
        for pair in itertools.combinations(range(len(self._joints)), 2):
            first, second = velocities[:, pair].T
            if abs(first @ second) > AS_ONE * np.linalg.norm(first) * np.linalg.norm(second):
                names = " and ".join(self._joints[list(pair)])
                return f"joints {names} move as one, as if effort acts on the wrong one; {WIRING}"
        return None

    def _idle(self, states: Floats, sizes: Floats) -> Bools:
        """Which motors do far less than the model expects, or with none, nothing that shows."""
        response = self._recent.response()
        assert response
        gain, margin = np.abs(response.gain), SIGNIFICANT * response.error + 1e-12
        if self.trusted is None:
            return (sizes > 2 * PUSHED) & np.all(gain < margin / 2, axis=0)
        expected = np.abs(self.trusted.response(states[:, self._columns])).mean(axis=0)
        feeble = (gain + margin < FEEBLE * expected) & (expected == expected.max(axis=0))
        return (sizes > PUSHED) & feeble.any(axis=0)
