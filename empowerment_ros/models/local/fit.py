"""Fits a local model, and finds the moment at which a hand let go, if one held the body."""

import itertools
from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.local.evidence import Evidence
from empowerment_ros.models.local.model import Coefficients, Joints, LocalModel, Row
from empowerment_ros.models.local.regression import INDEPENDENT, Equations, regress

SPARE = 3  # The fewest transitions beyond the number of coefficients.
# A motor's own position is kept in the model only if it improves the fit by this many nats. A
# wheel's does not.
PLACED = 8.0
LEVERAGE = 3.0  # The most that gravity pulls on a tilt through that position, over through its own.
DAMPED = 3.0  # The same for the damping of a motor whose own joint falls.
# A hand is believed only if it held the body for `HELD` seconds. It must also improve the fit by
# `TERM` nats for each term that it adds, and by `SOONER` nats for each e-fold of the transitions
# that it discounts.
HELD, TERM, SOONER = 0.3, 1.0, 1.0
RIGID = 0.02  # `Body.scales` of sway, within which a hand's spring does not show
SHOWN = 4.0  # Standard errors, below which a drive is taken to give the motion that it is told.
RECOIL = 0.7  # The most of gravity's pull on a tilt that comes back from the motor's joint.
FILTER = 0.005  # s between the delays of two joints that cost a nat


class _Shape(NamedTuple):
    """The joints whose positions count, those that are damped, and the terms of a hand, with
    the number of transitions since it let go and the sway under it."""

    placed: Ints
    damped: Ints
    hand: Floats
    free: int
    sway: float = 0.0

    def columns(self, joints: int) -> Ints:
        return np.concatenate([self.placed, [joints], joints + 1 + self.damped])


def fit_local(
    body: Body, period: float, joints: Joints, sure: list[Row], rows: list[Row], releases: list[int]
) -> LocalModel | None:
    """Fit a model about the posture at which the last row ends; None if the rows are too few.

    A hand may have been on the body during `rows`. `releases` are the numbers of transitions since
    it let go that are tried. No hand was on it during `sure`.
    """
    damped = joints.driven[: 0 if body.is_told_motion else None]
    needed, count = len(joints.tilt) + 1 + len(damped) + len(joints.driven) + SPARE, len(rows)
    if len(sure) + count < needed:
        return None
    seen = Evidence(body, period, joints, sure + rows)
    plain = _Shape(joints.tilt, damped, np.empty((len(sure) + count, 0)), count)
    shapes = [(0.0, plain)]
    if not len(joints.passive):  # The damping is then that of a joint which falls.
        shapes = [(0.0, plain._replace(damped=damped[:0])), (DAMPED, plain)]
    if len(joints.passive) and len(sure) + count > 2 * needed:
        shapes.append((PLACED, plain._replace(placed=np.append(joints.tilt, joints.driven))))
    for free, firm in itertools.product(releases, (False, True)):
        held = np.append(np.zeros(len(sure), bool), np.arange(count) < count - free)
        if held.sum() < HELD / period:
            continue
        hand = seen.hand(held, firm)
        if held.sum() > hand.shape[1] + needed:
            cost = TERM * hand.shape[1] + SOONER * np.log(count / (free + 1))
            shapes.append((cost, plain._replace(hand=hand, free=free, sway=seen.sway(held))))
    tried = [(cost, each, _tilts(seen, joints, each)) for cost, each in shapes]
    tried = [each for each in tried if _is_a_hand(seen, joints, *each[1:])]
    tried = [each for each in tried if _is_gravity(joints, *each[1:])]
    weight = min(len(sure) + count, INDEPENDENT) / 2
    _, shape, tilts = min(tried, key=lambda each: each[0] + weight * np.log(each[2].variance).sum())
    found = _complete(seen, joints, shape, tilts, body.is_told_motion)
    if np.any(found.damping.diagonal() > 0):  # Back-EMF only brakes.
        shape = shape._replace(damped=damped[:0])
        found = _complete(seen, joints, shape, _tilts(seen, joints, shape), body.is_told_motion)
    return LocalModel(body, period, joints, found)


def _is_a_hand(seen: Evidence, joints: Joints, shape: _Shape, tilts: Equations) -> bool:
    """Its terms would also fit a tyre's give, or slip. But a hand keeps the body from falling."""
    if not shape.hand.size:
        return True
    own = tilts.weights.diagonal()
    hand = tilts.weights[len(shape.columns(len(joints.places))) + joints.tilt].diagonal()
    return bool(np.all(own + hand < 0)) or shape.sway < RIGID


def _is_gravity(joints: Joints, shape: _Shape, tilts: Equations) -> bool:
    """A motor's position would also fit the noise on its velocity, by a vast coefficient on a short
    way. A robot that believed that would run from its home."""
    by_motors = np.abs(tilts.weights[len(joints.tilt) : len(shape.placed)])
    return bool(np.all(by_motors <= LEVERAGE * np.abs(tilts.weights.diagonal())))


def _tilts(seen: Evidence, joints: Joints, shape: _Shape) -> Equations:
    """The joints that tilt come first. A gyroscope shows more than a wheel's encoder does."""
    terms = np.hstack([seen.terms[:, shape.columns(len(joints.places))], shape.hand])
    return regress(terms, seen.efforts, seen.targets[:, joints.tilt], seen.costs)


def _complete(
    seen: Evidence, joints: Joints, shape: _Shape, tilts: Equations, told: bool
) -> Coefficients:
    count, columns = len(joints.places), shape.columns(len(joints.places))
    table, delays = np.zeros((count, 2 * count + 1)), np.zeros(count)
    gain = np.zeros((count, len(joints.driven)))
    table[np.ix_(joints.tilt, columns)] = tilts.weights[: len(columns)].T
    gain[joints.tilt], delays[joints.tilt] = tilts.gain, seen.delays[tilts.delays]
    clarity = min(tilts.clarity.diagonal().min(), tilts.gain_clarity.max(axis=0).min())
    if len(joints.passive):
        own = _motors(seen, joints, shape, tilts, table[joints.tilt], told)
        table[joints.driven], gain[joints.driven] = own.weights.T, own.gain
        delays[joints.driven] = seen.delays[own.delays]
        shown = own.gain_clarity.diagonal().min()
        if told and shown < SHOWN:
            gain[joints.driven] = np.eye(len(joints.driven))
        clarity = clarity if told else min(clarity, shown)
    gravity, damping = np.hsplit(table, [count + 1])
    falling = np.copysign(tilts.clarity.diagonal(), tilts.weights.diagonal()).max()
    zone = seen.zones[tilts.dead_zone]
    return Coefficients(
        seen.posture, gravity, damping, gain, delays, zone, clarity, falling, shape.free
    )


def _motors(
    seen: Evidence, joints: Joints, shape: _Shape, tilts: Equations, table: Floats, told: bool
) -> Equations:
    """The equations of the motors' joints, given the `table` of the others.

    The same back-EMF brakes both. Unless the motors' own positions count, the same gravity pulls on
    both too, so that they agree on the rest. If they are `told` a motion, nothing pulls.
    """
    of_gravity = np.arange(table.shape[1]) <= len(joints.places)
    braking = np.linalg.pinv(tilts.gain) @ (table * ~of_gravity)
    efforts = seen.efforts[tilts.dead_zone, None] + seen.terms @ braking.T
    later = (seen.delays - seen.delays[tilts.delays].mean()) * seen.period
    costs, targets = np.abs(later)[None] / FILTER, seen.targets[:, joints.driven]
    tied = len(shape.placed) < len(joints.places)
    pulls = table * of_gravity if tied else np.eye(table.shape[1])[of_gravity]
    pulls = pulls[: 0 if told else None]
    own = regress(np.hstack([seen.terms @ pulls.T, shape.hand]), efforts, targets, costs)
    weights = own.weights[: len(pulls)]
    if tied and not told:
        recoil = float((tilts.gain @ np.linalg.pinv(own.gain) * weights).sum())
        if not 0 <= recoil <= RECOIL:
            weights = weights * np.clip(recoil, 0, RECOIL) / recoil
            own = regress(shape.hand, efforts, targets - seen.terms @ pulls.T @ weights, costs)
    return own._replace(weights=pulls.T @ weights + (own.gain @ braking).T)
