"""Finds the summit: of the states that can be held, the one with the most empowerment.

A rest's empowerment is that of the linear Gaussian channel from efforts to the state, with each
effort cut to what holding leaves of it. Nothing else says where the agent goes.
"""

from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.agents.summit.rests import Rests, middle_and_reach, posture_mask, settle
from empowerment_ros.arrays import Bools, Floats, Ints
from empowerment_ros.capacity.water_filling import water_fill
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.mechanical import smoothed
from empowerment_ros.models.model import Model

STARTS = 24
ROUNDS = 12  # Most rounds of refinement, and twice as many for more than a few joints.
FEW = 2
STEPS = np.array([-0.25, -0.06, -0.015, 0.015, 0.06, 0.25])  # Of a joint's spread, to climb by.
HOLDS = 24  # Efforts in the channel's sequence, roughly.
# The channel lasts this many of the slowest swing's time constants, so that every mode can tell,
# but no more of the fastest growth's than floating point resolves.
SLOW_SPAN, FAST_SPAN = 10.0, 22.0
# Rests this close, in nats, count as equal: the one that takes the least effort, nearest the
# middle of its ranges, then wins.
EQUAL = 0.3
# Past this share of the way to a bound, the outcomes that a joint has room for shrink with the way
# that is left, and a rest loses the logarithm of that.
ROOMY = 0.5
SPURIOUS = 2.0  # rad/s. No faster swing is put down to rounding, however strong the motor.
SAME = 0.05  # `Body.scales` within which two rests are one


class Survey(NamedTuple):
    """`rests` are distinct, and the first is the summit. Rates are a second.

    `indifferent` (D,) marks the positions on which the summit's empowerment does not depend.
    """

    rests: Rests
    nats: Floats
    indifferent: Bools
    seconds: float  # The length of the channel.
    slowest: float  # The angular frequency of the slowest swing.
    fastest: float  # The summit's fastest growth, or else its fastest swing.


def describe_rests(found: Survey | None, body: Body) -> dict[str, Any]:
    """As plain data, with efforts in their own units."""
    if found is None:
        return {"rests": [], "free": []}
    rows = zip(
        found.rests.states, found.rests.efforts * body.effort_limits, found.nats, strict=True
    )
    rests = [
        {"state": state.tolist(), "effort": effort.tolist(), "empowerment": float(nats)}
        for state, effort, nats in rows
    ]
    free = [body.state_names[index] for index in np.flatnonzero(found.indifferent)]
    return {"rests": rests, "free": free, "channel": found.seconds}


class _Channel(NamedTuple):
    model: Model
    noise: Floats
    sensors: Ints
    hold: int
    holds: int

    @np.errstate(over="ignore", invalid="ignore")
    def nats(self, rests: Rests) -> Floats:
        """Minus infinity for a rest from which some fall cannot be stopped."""
        onward = np.linalg.matrix_power(rests.by_state, self.hold)
        block = pushed = rests.by_effort * (1 - np.abs(rests.efforts))[:, None]
        for _ in range(self.hold - 1):
            block = rests.by_state @ block + pushed
        blocks = [block]
        for _ in range(self.holds - 1):
            blocks.append(onward @ blocks[-1])
        gain = (np.concatenate(blocks, axis=2) / self.noise[:, None])[:, self.sensors]
        gain = np.nan_to_num(gain).clip(-1e100, 1e100)  # A young model may grow at any rate.
        strengths = np.linalg.svd(gain, compute_uv=False).clip(max=1e100) ** 2
        nats = water_fill(strengths, gain.shape[2])[0]
        return np.where(_can_be_balanced(rests, self.model), nats, -np.inf)

    def merit(self, rests: Rests, nats: Floats) -> Floats:
        middle, reach = middle_and_reach(self.model.body)
        out = np.abs((rests.states - middle) / reach)
        room = np.log(((1 - out) / (1 - ROOMY)).clip(1e-3, 1)).sum(axis=1)
        pushing = np.minimum(20 * np.abs(rests.efforts).max(axis=1), 1)
        return nats + room - EQUAL * (out.sum(axis=1) + 3 * pushing)


def _can_be_balanced(rests: Rests, model: Model) -> Bools:
    """Whether the efforts reach every mode that grows."""
    scales = model.body.scales[:, None]
    values, modes = np.linalg.eig((rests.by_state * scales.T / scales).swapaxes(1, 2))
    pushes = rests.by_effort / scales
    reach = np.abs(modes.swapaxes(1, 2) @ pushes).max(axis=2)
    grows = np.abs(values) > 1 + 0.05 * model.period
    return np.all(~grows | (reach > 1e-5 * np.abs(pushes).max(axis=(1, 2))[:, None]), axis=1)


def _channel(model: Model, noise: Floats, sensors: Ints, slowest: float, growth: float) -> _Channel:
    seconds = min(SLOW_SPAN / slowest, FAST_SPAN / max(growth, 1e-9))
    hold = max(1, round(seconds / HOLDS / model.period))
    holds = max(len(noise), round(seconds / hold / model.period))
    return _Channel(model, noise, sensors, hold, holds)


def empowerment_of(rests: Rests, model: Model, noise: Floats, sensors: Ints) -> Floats:
    """(B,), in nats, over one channel that suits them all."""
    return _channel(model, noise, sensors, *_rates(rests, model)).nats(rests)


def survey(model: Model, noise: Floats, sensors: Ints, near: Floats, seed: int) -> Survey | None:
    """None if nothing can be held. The search starts at the states `near` (B, D), and at random."""
    model, rng = smoothed(model), np.random.default_rng(seed)
    body = model.body
    middle, reach = middle_and_reach(body)
    spread = np.where(body.periods > 0, body.periods / 2, np.where(reach < np.inf, reach, 1.0))
    centre = np.where(np.isinf(reach), near[0], middle)
    rests = _settled(
        model, np.vstack([near, centre + spread * rng.uniform(-1, 1, (STARTS, len(spread)))])
    )
    if not len(rests.states):
        return None
    slowest, growth = _rates(rests, model)
    channel = _channel(model, noise, sensors, slowest, growth)
    nats = channel.nats(rests)
    several = posture_mask(body).sum() > FEW
    for _ in range(ROUNDS * (1 + several)):
        merits = channel.merit(rests, nats)
        best = rests.take([merits.argmax()])
        found = _settled(model, _neighbours(best.states[0], spread, model, rng))
        if several and np.isfinite(merits.max()):
            found = found.joined(_climbed(channel, best, merits.max(), spread))
        rests, nats = rests.joined(found), np.concatenate([nats, channel.nats(found)])
        if not channel.merit(rests, nats).max() > merits.max() + 0.01:
            break
    if np.isinf(nats).all():
        return None
    order = np.argsort(-channel.merit(rests, nats), kind="stable")[: np.isfinite(nats).sum()]
    indifferent = _indifferent(channel, rests.take(order[:1]), nats[order[0]], spread)
    kept = _distinct(rests.take(order), indifferent, model)
    rests, nats = rests.take(order[kept]), nats[order[kept]]
    poles = rests.poles(model.period)[0]
    fastest = poles.real.max() if poles.real.max() > 0.2 * slowest else poles.imag.max()
    return Survey(
        rests,
        nats,
        indifferent,
        channel.holds * channel.hold * model.period,
        slowest,
        max(fastest, slowest),
    )


def _settled(model: Model, starts: Floats) -> Rests:
    """From each start, a rest that takes no effort and one that may."""
    efforts = np.zeros((2 * len(starts), len(model.body.actuators)))
    pushing = np.arange(len(efforts)) >= len(starts)
    return settle(model, np.vstack([starts, starts]), efforts, pushing)


def _rates(rests: Rests, model: Model) -> tuple[float, float]:
    """The slowest swing and the fastest growth, at the unforced rests if there are any."""
    unforced = ~rests.efforts.any(axis=1)
    rests = rests.take(unforced) if unforced.any() else rests
    poles = rests.poles(model.period)
    rates = np.maximum(poles.real, np.abs(poles.imag))
    # A body with no swing of its own, such as a cart, moves at the pace that its motor sets.
    driven = np.sqrt(np.abs(rests.by_effort / model.body.scales[:, None]).max() / model.period)
    own = rates[rates > max(0.08 * rates.max(), min(0.02 * driven, SPURIOUS), 0.1)]
    return float(own.min() if len(own) else max(driven, 0.1)), float(poles.real.max())


def _neighbours(state: Floats, spread: Floats, model: Model, rng: np.random.Generator) -> Floats:
    """Starts near a rest, and those with one joint or two turned over, or put in the middle."""
    postures = np.flatnonzero(posture_mask(model.body))
    unit = np.eye(len(state))[postures]
    turns = unit * np.where(model.body.periods > 0, spread, np.pi)
    middle, reach = middle_and_reach(model.body)
    turns = turns * np.where(state > middle, -1, 1)
    centred = unit * np.where(reach < np.inf, middle - state, 0.0)
    nudges = rng.normal(size=(8, len(state))) * spread * np.geomspace(0.01, 0.2, 8)[:, None]
    moves = [turns, turns[1:] + turns[:-1], centred, centred.sum(axis=0, keepdims=True), nudges]
    return state + np.vstack(moves)


def _climbed(channel: _Channel, best: Rests, merit: float, spread: Floats) -> Rests:
    """Rests with every joint moved at once, each by the step that helps most when it moves alone.

    Random nudges seldom find a way up among many joints.
    """
    model, state = channel.model, best.states[0]
    postures = np.flatnonzero(posture_mask(model.body))
    moves = (np.diag(spread)[postures, None] * STEPS[:, None]).reshape(-1, len(state))

    def held(starts: Floats) -> Rests:
        return settle(
            model, starts, best.efforts.repeat(len(starts), 0), np.ones(len(starts), bool)
        )

    if not len((alone := held(state + moves)).states):
        return alone
    gains, moved = channel.merit(alone, channel.nats(alone)) - merit, alone.states - state
    moved = model.body.wrap(moved)
    leading = np.abs(moved / spread).argmax(axis=1)
    helpful = [np.flatnonzero((leading == each) & (gains > 0)) for each in postures]
    together = sum((moved[rows[gains[rows].argmax()]] for rows in helpful if len(rows)), 0 * state)
    return alone.joined(held(state + np.outer([0.5, 1.0], together)))


def _indifferent(channel: _Channel, summit: Rests, nats: float, spread: Floats) -> Bools:
    """A position makes no difference if the summit can be moved along it, and stays as good."""
    body, flat = channel.model.body, np.zeros(len(spread), bool)
    middle, reach = middle_and_reach(body)
    for index in np.flatnonzero(posture_mask(body)):
        starts = summit.states.repeat(4, axis=0)
        centre = middle[index] if reach[index] < np.inf else starts[0, index]
        starts[:, index] = centre + spread[index] * np.array([-0.6, -0.3, 0.3, 0.6])
        moved = settle(channel.model, starts, summit.efforts.repeat(4, axis=0), np.ones(4, bool))
        if len(moved.states) == len(starts):
            flat[index] = np.abs(
                body.wrap(moved.states - starts) / body.scales
            ).max() < 2 * SAME and (np.abs(channel.nats(moved) - nats).max() < 2 * EQUAL)
    return flat


def _distinct(rests: Rests, indifferent: Bools, model: Model) -> list[int]:
    """The summit, then the rests that take no effort, and the best of those that do."""
    kept = [0]
    for row in range(1, len(rests.states)):
        offsets = (
            model.body.wrap(rests.states[kept] - rests.states[row])
            * ~indifferent
            / model.body.scales
        )
        forced = rests.efforts[row].any()
        apart = np.abs(offsets).max(axis=1).min() > (10 * SAME if forced else SAME)
        if apart and not (forced and rests.efforts[kept[1:]].any()):
            kept.append(row)
    return kept
