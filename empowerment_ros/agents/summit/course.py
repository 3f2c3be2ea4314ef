"""The planner's horizon, step and weights, all from the model's own scales."""

import math

import numpy as np

from empowerment_ros.agents.summit.rests import middle_and_reach, posture_mask
from empowerment_ros.agents.summit.survey import Survey
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models.model import Model
from empowerment_ros.planning.cost import Cost
from empowerment_ros.planning.course import Course

# Weights on the way and at the end, for a position and for a velocity, each in its own unit.
RUNNING, FINAL = (0.3, 1.8), (3.0, 0.45)
# A learner uses the weights `LEARNING`, which make it hurry, since its attempts are also its data.
# They go over to `RUNNING` as its model's uncertainty falls from `UNSURE` to zero. Once it has
# stood at the summit, the postures that it is still unsure of are ones that it does not need, so
# the change begins sooner, at `UNSURE_ELSEWHERE`.
LEARNING, UNSURE, UNSURE_ELSEWHERE = (14.0, 1.5), 0.06, 0.5
EFFORT = 2.0  # For the effort that accelerates a joint as gravity does at the summit.
RESERVE = 60.0  # For effort near its limit.
WALL_AT, WALL = 0.7, 300.0  # The share of a range past which a bound has a cost, and its weight.
# A large effort is at most this many times the limit, so that even a weak motor's effort has a
# cost.
WEAKEST = 2.0
# Factors on what counts as a large effort, and on the horizon, each tried if no route is found with
# the one before. Damping and tight ranges do not show in the time scales.
URGENCY = ((1, 1), (3, 1), (9, 1), (27, 1), (27, 2), (27, 5))
# In units of the fastest time constant: the planner's step and its most, a step of integration,
# the end over which the final weights apply, and the time in which a change of effort is costly.
STEP, LONGEST_STEP, FINE, ARRIVAL, ABRUPT = 0.3, 0.6, 0.22, 4.0, 0.5
SWINGS = 1.5  # The most swings of pumping to plan for. Over a longer horizon the search gets lost.
# A motor's acceleration counts up to this many times what gravity gives a joint that is one unit
# from the summit.
AMPLE = 2.0
# A swing-up takes a cart about this many times its full acceleration divided by the square of the
# fastest rate.
TRAVEL = 6.0
PAST_LIMIT = 1.5  # A velocity's unit is at most this many times its limit.
FEWEST_STEPS, MOST_STEPS = 20, 200
JOINT_STEPS = 600  # The most steps times joints, so that an arm is still planned within a period.
FEW_JOINTS = 3  # With more, `JOINT_STEPS` limits the steps of integration too.
COARSE = 1.5 * LONGEST_STEP  # Those then last at most this long, as a step rounded to periods may.


def set_course(
    model: Model, found: Survey, uncertainty: float = 0.0, familiar: bool = False, urgency: int = 0
) -> Course:
    """The horizon is one slow swing, and the time that the motor needs to build it up.

    The walls move inwards with the relative `uncertainty` of the model's accelerations.
    The summit is `familiar` if the model has data from there. `urgency` picks from `URGENCY`.
    """
    body, period, rate = model.body, model.period, found.fastest
    cheaper, longer = URGENCY[urgency]
    swing = math.tau / found.slowest
    seconds = longer * (swing + min(_pumping_time(model, found), SWINGS * swing))
    most = min(MOST_STEPS, JOINT_STEPS // len(body.joints))
    stride = max(1, round(np.clip(seconds / most, STEP / rate, LONGEST_STEP / rate) / period))
    steps = int(np.clip(seconds / (stride * period), FEWEST_STEPS, most))
    final_steps = max(2, round(ARRIVAL / rate / (stride * period)))

    summit = found.rests.take([0])
    push = np.abs(summit.by_effort[0]) / period  # (D, K): the acceleration at full effort.
    units = _units(body, found, push.max(axis=1))
    held_back = _held_back(body, units)
    large_effort = np.minimum(
        WEAKEST, cheaper * rate / np.maximum((push / units[:, None]).max(axis=0), 1e-9)
    )
    units = units * held_back
    # Under a slew limit a gentle plan cannot make up for a model's error, so there it hurries on.
    slowed = swinging_share(body, rate).min() < 1
    haste = min(uncertainty / (UNSURE_ELSEWHERE if familiar else UNSURE), 1.0)
    haste = float(uncertainty > 0) if slowed else haste
    weights = RUNNING * np.divide(LEARNING, RUNNING) ** haste
    weights[1] /= math.sqrt(cheaper)  # Else the speed that a swing needs would cost too much.
    running, final = (np.where(posture_mask(body), *pair) / units**2 for pair in (weights, FINAL))
    # Were the end cheap beside the journey, staying put would be the best plan.
    final = final * steps / final_steps
    target, effort = summit.states[0], EFFORT / large_effort**2 / math.sqrt(cheaper)
    effort *= held_back.min()  # A slow arm must bear its weight for that much longer.
    smooth = effort * (ABRUPT / rate) ** 2
    low, high, wall = _walls(body, target, WALL_AT / (1 + min(uncertainty, 1.0)))
    walls = low, high, wall * held_back
    hold, slew = summit.efforts[0], body.slew_limits / body.effort_limits
    cost = Cost(target, body.periods, running, final, *walls, hold, effort, smooth, RESERVE, slew)
    attainable = np.minimum(large_effort, swinging_share(body, found.slowest))
    reach = _allowed_pace(body, units) * steps * stride * period
    affordable = stride * period / (most // steps) * (len(body.joints) > FEW_JOINTS)
    fine = float(np.clip(affordable, FINE / rate, COARSE / rate))
    return Course(
        cost, units, attainable, stride, steps, final_steps, found.slowest, fine, reach, held_back
    )


def _held_back(body: Body, units: Floats) -> Floats:
    """(D,): how far each speed limit falls short of the body's own pace, as a factor up to 1.

    It shrinks that velocity's unit, and its wall. A plan must run along that wall all the way, and
    would never converge against a steep one.
    """
    limits = np.where(posture_mask(body), np.inf, PAST_LIMIT * middle_and_reach(body)[1])
    return np.divide(limits, units, out=np.ones(len(units)), where=limits < units)


def _allowed_pace(body: Body, units: Floats) -> float:
    """The least of the joints' speed limits, in their positions' `units` a second."""
    places, rates = np.reshape(body.joint_columns or (), (2, -1)).astype(int)
    counts = np.isfinite(units[places])
    return float((body.bounds[1][rates[counts]] / units[places[counts]]).min(initial=np.inf))


def _units(body: Body, found: Survey, push: Floats) -> Floats:
    """A radian for an angle, and for a velocity that distance in the fastest time constant.

    A joint on which empowerment does not depend is there to be used: its unit is its range, or
    how far a swing-up takes it. If it has no range, or no effort reaches it, its
    position is left free.
    """
    rate, reach = found.fastest, middle_and_reach(body)[1]
    units = np.where(body.periods > 0, body.periods / math.tau, np.minimum(reach, body.scales))
    farthest = np.full(len(units), math.pi)
    if body.joint_columns:
        places, rates = np.reshape(body.joint_columns, (2, -1))
        farthest[places] = np.maximum(math.pi, TRAVEL * push[rates] / rate**2)
    usable = np.where(reach < np.inf, np.minimum(reach, farthest), reach)
    units = np.where(found.indifferent, usable, units)
    by_state, by_effort = found.rests.by_state[0], found.rests.by_effort[0]
    reached = sum(
        np.abs(np.linalg.matrix_power(by_state, n) @ by_effort) for n in range(len(units))
    )
    units[np.max(reached, axis=1) < 1e-9] = np.inf
    positions = {v.joint: index for index, v in enumerate(body.variables) if not v.is_rate}
    own = [units[positions[v.joint]] if v.joint in positions else np.inf for v in body.variables]
    # A motor that is far stronger than gravity must not make a free joint's speed seem trifling.
    push = push * min(1.0, AMPLE * rate**2 / max((push / own).max(), 1e-9))
    for index, (variable, unit) in enumerate(zip(body.variables, own, strict=True)):
        if variable.is_rate:
            units[index] = rate * unit if unit < np.inf else max(push[index] / rate, rate / 10)
    return units


def _walls(body: Body, target: Floats, share: float) -> tuple[Floats, Floats, Floats]:
    """Where each soft wall begins, below and above, and its weight. The summit lies between."""
    (low, high), (middle, reach) = body.bounds, middle_and_reach(body)
    bounded = reach < np.inf
    reach, low, high = (np.where(bounded, each, 1.0) for each in (reach, low, high))
    lower = np.minimum(middle - share * reach, target - share / 2 * (target - low))
    upper = np.maximum(middle + share * reach, target + share / 2 * (high - target))
    margin = np.minimum(lower - low, high - upper)
    return lower, upper, np.where(bounded, WALL / np.where(bounded, margin, 1.0) ** 2, 0.0)


def swinging_share(body: Body, frequency: float) -> Floats:
    """(K,): the share of each limit that its slew limit leaves to a wave of `frequency` rad/s."""
    return np.minimum(body.slew_limits / body.effort_limits / frequency, 1.0)


def _pumping_time(model: Model, found: Survey) -> float:
    """How long full effort, in time with the slowest swing, takes to make that swing a wide one."""
    poles = found.rests.poles(model.period)
    calmest = int(np.argmin(poles.real.max(axis=1) + found.rests.efforts.any(axis=1)))
    values, modes = np.linalg.eig(found.rests.by_state[calmest])
    frequencies = np.angle(values) / model.period
    swings = np.flatnonzero(frequencies > 0.5 * found.slowest)
    if not len(swings):
        return 0.0
    mode = swings[frequencies[swings].argmin()]
    by_effort = found.rests.by_effort[calmest] * swinging_share(model.body, frequencies[mode])
    drive = np.abs(np.linalg.pinv(modes)[mode] @ by_effort).sum() / model.period
    width = np.abs(modes[:, mode])[posture_mask(model.body) & ~found.indifferent].max(initial=0.0)
    # A square wave's first harmonic is 4 / π of it. A swing with the speed to reach the top would
    # be 2 rad wide if it stayed linear.
    return float(2.0 / max(4 / math.pi * drive * width, 1e-3))
