"""The equations of a local model.

    q̈ = G sin δ + c Π cos δ + D q̇ + B u

δ is the distance from that posture. With one joint that tilts, its first two terms are gravity's
exact form. Only the motors' joints are damped: within one fall an angle and its rate grow together,
so gravity could not be told from a negative damping.
"""

import math
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.mechanics.dead_zone import effort_of
from empowerment_ros.models.model import Model

LATEST = 0.06  # s by which a reading may answer a command late


class Joints(NamedTuple):
    """Columns (J,) of the state, and indices of joints. The passive joints are those that `tilt`,
    and all do if each has a motor."""

    places: Ints
    rates: Ints
    driven: Ints
    passive: Ints
    tilt: Ints

    @classmethod
    def of(cls, body: Body) -> "Joints | None":
        """None unless its state is made of joints, and each effort acts on one of them."""
        if not body.joint_columns or 2 * len(body.joints) != len(body.variables):
            return None
        places, rates = np.reshape(body.joint_columns, (2, -1))
        names = [body.variables[column].joint for column in places]
        driven = np.array([names.index(joint) for joint in body.driven])
        passive = np.setdiff1d(np.arange(len(names)), driven)
        return cls(places, rates, driven, passive, passive if len(passive) else driven)

    def apart(self, body: Body, first: Floats, second: Floats) -> float:
        """How far two states differ in any tilt, in `Body.scales`."""
        offsets = body.wrap(first - second) / body.scales
        return float(np.abs(offsets[self.places[self.tilt]]).max())


class Row(NamedTuple):
    """A transition, with its own effort and the earlier ones (H, K), the newest first."""

    transition: Transition
    efforts: Floats


def history_length(period: float) -> int:
    """H: the efforts that may still act in a period."""
    return max(math.ceil(LATEST / period), 2) + 1


def shares_of(delays: Floats, count: int) -> Floats:
    """(…, count): each effort's share in what acts so many periods late."""
    return np.maximum(0, 1 - np.abs(np.arange(count) - delays.clip(max=count - 1)[..., None]))


class Coefficients(NamedTuple):
    """Each row is one joint's acceleration. Positions count from `posture`, in `Body.scales`."""

    posture: Floats  # (J,)
    gravity: Floats  # (J, J + 1): G, and then c
    damping: Floats  # (J, J)
    gain: Floats  # (J, K)
    delays: Floats  # (J,), in periods
    dead_zone: Floats  # (K,)
    clarity: float  # The least number of standard errors by which gravity and each motor show.
    falling: float  # Those by which gravity pulls a tilt further over; negative if back.
    free: int  # How many of the newest transitions were of the body alone, with no hand on it.


class LocalModel(Model):
    """Its predictions take an effort to act at once, and to be beyond the dead zone."""

    certain = False

    def __init__(self, body: Body, period: float, joints: Joints, found: Coefficients) -> None:
        self.body, self.period, self.joints = body, period, joints
        self.found, self.dead_zone = found, found.dead_zone

    def turned_over(self) -> "LocalModel":
        """The same body half a turn on, where gravity acts the other way."""
        found = self.found._replace(gravity=-self.found.gravity)
        return LocalModel(self.body, self.period, self.joints, found)

    def unforced(self, states: Floats) -> Floats:
        """The accelerations (B, J) under no effort."""
        found = self.found
        terms = gravity_terms(self.body, self.joints, found.posture, states)
        return terms @ found.gravity.T + states[:, self.joints.rates] @ found.damping.T

    def predict(self, states: Floats, efforts: Floats, steps: int = 1) -> Floats:
        """By the midpoint rule, as it was fitted."""
        places, rates, half = self.joints.places, self.joints.rates, self.period / 2
        implicit = np.linalg.inv(np.eye(len(rates)) - half * self.found.damping).T
        for _ in range(steps):
            states = states.copy()
            states[:, places] += half * states[:, rates]
            pushed = self.unforced(states) + efforts @ self.found.gain.T
            states[:, rates] += self.period * pushed @ implicit
            states[:, places] += half * states[:, rates]
        return self.body.wrap(states)

    def misses(self, row: Row) -> Floats:
        """(J,): the change of each velocity that it does not explain."""
        found, (state, _, end) = self.found, row.transition
        middle = state + self.body.wrap(end - state) / 2
        acting = shares_of(found.delays, len(row.efforts)) @ effort_of(row.efforts, self.dead_zone)
        expected = self.unforced(middle[None])[0] + (found.gain * acting).sum(axis=1)
        return (end - state)[self.joints.rates] - self.period * expected


def gravity_terms(body: Body, joints: Joints, posture: Floats, states: Floats) -> Floats:
    """(B, J + 1): sin δ, and then Π cos δ."""
    offsets = (states[:, joints.places] - posture) / body.scales[joints.places]
    return np.column_stack([np.sin(offsets), np.cos(offsets[:, joints.tilt]).prod(axis=1)])
