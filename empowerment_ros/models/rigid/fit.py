"""Finds the rigid body behind some transitions: the order of its joints, and where efforts act."""

import itertools
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from empowerment_ros.arrays import Floats, Ints
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.models.rigid.estimation import Estimate, estimate, next_command_spread
from empowerment_ros.models.rigid.evidence import NO_SPREAD, Evidence
from empowerment_ros.models.rigid.form import Form, layout_of
from empowerment_ros.models.rigid.problem import FitInputs
from empowerment_ros.models.rigid.response import DELAYS, USUAL_DELAY, Response, linear_response
from empowerment_ros.models.rigid.sensing import FINEST, MEDIAN, Sensing
from empowerment_ros.models.training import Data

MOST_JOINTS = 3
FEWEST = 16  # transitions
PROBES = 48
REORDERING = (
    6.0  # nats by which another order must fit better. Joints are usually listed from the base.
)
UNUSUAL = 10.0  # nats by which a body of no common shape must fit better
YOUNG = 100  # Transitions, up to which a motor is also tried the other way round.
DECIDED = 15.0  # nats by which a motor's direction must fit better than the reverse
CLEAR = 0.45  # The error, over the change, below which a fit shows where efforts act.
CERTAIN = 6.0  # Standard errors by which an inertia must be finite, for its motor to have shown.
# Dry friction sets in over at least this share of a joint's usual speed. Over any less, the fit
# cannot tell when the joint changed direction.
SLIP = 0.01
WIDEST = 0.45  # The share of a limit that a dead zone may be. Real ones reach a fifth.


@dataclass(frozen=True, eq=False)
class RigidFit:
    """Positions count from `zero`. `doubt` is the covariance had no coefficient been dropped."""

    form: Form
    theta: Floats
    covariance: Floats
    doubt: Floats
    zero: Floats  # (J,)
    probes: Floats  # (B, J): postures all over the joints' ranges, from `zero`
    noise: Floats  # (2 J,): the sensors' standard deviations
    delay: float  # s from a command until the velocities show it
    lag: float  # s by which velocities trail positions
    error: float  # RMS error over RMS change, of the velocities
    dead_zone: Floats | float = 0.0  # (K,): of each command, either side of zero
    # Where the efforts seem to act instead, and by how many nats a transition that fits better.
    suspect: tuple[int, ...] = ()
    suspicion: float = 0.0
    command_spread: tuple[float, ...] = tuple(
        NO_SPREAD
    )  # As in `Evidence`. A model file does not keep it.
    reversible: bool = False  # Whether a motor that pushes the other way fits about as well.

    @cached_property
    def mechanism(self) -> Mechanism:
        return self.with_coefficients(self.theta)

    def with_coefficients(self, theta: Floats) -> Mechanism:
        return layout_of(self.form).mechanism(theta, self.form, self.zero, self.probes)

    def draws(self, count: int, seed: int) -> list[Mechanism]:
        """Plausible mechanisms. Their inertia is the likeliest, so that it stays definite."""
        masses, rng = layout_of(self.form).masses, np.random.default_rng(seed)
        drawn = rng.multivariate_normal(
            self.theta, self.doubt, count, check_valid="ignore", method="eigh"
        )
        drawn[:, :masses] = self.theta[:masses]
        drawn[:, -len(self.zero) :] = self.theta[-len(self.zero) :]
        return list(map(self.with_coefficients, drawn))

    def sensitivity(self, states: Floats, efforts: Floats) -> tuple[Floats, Floats]:
        """The accelerations (B, J), and their slopes in the coefficients (B, J, P)."""
        layout, (positions, velocities) = layout_of(self.form), np.hsplit(states, 2)
        slip = 2 * self.noise[layout.joints :]
        shape, forces = layout.regressors(positions - self.zero, velocities, slip)
        inverse = np.linalg.inv(layout.mass_matrices(shape, self.theta))
        pushed = (efforts * self.form.gears) @ np.eye(layout.joints)[list(self.form.driven)]
        accelerations = np.einsum("bij,bj->bi", inverse, pushed - forces @ self.theta)
        forces[..., : layout.masses] += layout.times(accelerations) * shape[:, None]
        return accelerations, -inverse @ forces

    def momenta(self, states: Floats) -> Floats:
        """(B, K): the momentum of each effort's joint, in that effort's units times seconds."""
        positions, velocities = np.hsplit(states, 2)
        inertia = self.mechanism.inertia(positions - self.lag * velocities)
        momenta = np.einsum("bij,bj->bi", inertia, velocities)
        return momenta[:, list(self.form.driven)] / self.form.gears

    def variance(self, states: Floats, efforts: Floats) -> Floats:
        """(B, J), of the accelerations."""
        slopes = self.sensitivity(states, efforts)[1]
        return np.maximum(((slopes @ self.doubt) * slopes).sum(axis=2), 0)

    @property
    def shows_the_motors(self) -> bool:
        """Whether each effort clearly acts. If one did nothing, any large inertia would fit."""
        places = [layout_of(self.form).constant(joint, joint) for joint in self.form.driven]
        return bool(np.all(self.theta[places] ** 2 > CERTAIN**2 * self.doubt.diagonal()[places]))

    def uncertainty(self, limits: Floats) -> float:
        """The RMS doubt of an acceleration over its size, at the probes under some effort."""
        states = np.hstack([self.zero + self.probes, 0 * self.probes])
        efforts = 0.3 * limits * np.cos(np.arange(len(states)))[:, None]
        size = np.square(self.sensitivity(states, efforts)[0]).mean(axis=0)
        return float(np.sqrt((self.variance(states, efforts).mean(axis=0) / (size + 1e-12)).max()))


def joint_columns(body: Body) -> list[int] | None:
    """As the body's own; None also if it cannot be fitted as a rigid one."""
    columns, turning = body.joint_columns, all(v.period in (0, 2 * np.pi) for v in body.variables)
    fits = columns and turning and len(body.actuators) <= len(columns) // 2 <= MOST_JOINTS
    return columns if fits else None


def slip_of(sensing: Sensing) -> Floats:
    """(J,): the speed over which dry friction sets in, as far as the sensors can tell."""
    return np.maximum(sensing.resolution / 2, SLIP * sensing.speeds)


def resting_posture(data: Data, sensing: Sensing) -> Floats:
    """Where to count positions from: the first row if it is at rest, and else the sensors' zero.

    A body is usually symmetric about a rest, which leaves it fewer coefficients.
    """
    positions, velocities = np.hsplit(data.states[0], 2)
    return positions * np.all(np.abs(velocities) < 6 * slip_of(sensing))


def sliding(data: Data, sensing: Sensing) -> Ints:
    """The rows in which no joint may be stuck, and so feel whatever friction it takes to hold it.

    A lone joint keeps them all: a sluggish one has no others at first.
    """
    start, change = np.hsplit(data.states, 2)[1], np.hsplit(data.changes, 2)[1]
    slip = slip_of(sensing)
    stuck = (np.abs(start + change / 2) < slip) & (np.abs(change) < 2 * slip)
    return np.flatnonzero(~stuck.any(axis=1) | (stuck.shape[1] == 1))


def fit_rigid(
    body: Body,
    data: Data,
    sensing: Sensing,
    zero: Floats,
    earlier: RigidFit | None,
    search: bool,
    final: bool = False,
    dead_zones: bool = False,
) -> RigidFit | None:
    """`data` has its columns as `joint_columns` says, and slopes if `sensing` prefers them.

    Unless it is to `search`, it keeps the form of an `earlier` fit. A `final` one also tries the
    shapes of common rigs.
    """
    if len(data.states) < FEWEST:
        return None
    columns = joint_columns(body) or []
    variables = [body.variables[index] for index in columns]
    count, names = len(variables) // 2, [variable.joint for variable in variables]
    ranges = np.array([(v.low, v.high) for v in variables[:count]]).T - zero
    scales = body.scales[columns[:count]]
    low, high = ranges.clip(-np.pi * scales, np.pi * scales)
    draws = np.random.default_rng(0).uniform(low, high, (PROBES, count))
    lag, period = sensing.lag, float(data.seconds[-1, 0])
    command_spread = np.array(earlier.command_spread) if earlier else NO_SPREAD
    if sensing.prefers_slopes:  # Their delay is the command's alone.
        evidence, unseen = Evidence.of_slopes(data, zero, command_spread), lag
    else:
        evidence, unseen = Evidence.of(data, zero, lag, command_spread), 0.0
    told = body.is_told_motion  # Then the drive sees to it that each joint goes as it is told.
    widest = (dead_zones and not told) * WIDEST * body.effort_limits
    response = linear_response(evidence, scales)
    inputs = FitInputs(evidence, response, draws, slip_of(sensing), widest, scales, told)
    periodic = tuple(bool(variable.period) for variable in variables[:count])

    def attempts(driven: tuple[int, ...]) -> list[Estimate | None]:
        gears = (1.0,) * len(driven) if told else response.gears(driven)
        forms = (
            Form(order, periodic, driven, gears) for order in itertools.permutations(range(count))
        )
        return [estimate(form, inputs) for form in forms]

    def reversed_attempt(driven: tuple[int, ...]) -> Estimate | None:
        start = _reversed_response(response, linear_response(evidence, scales, DELAYS[:1]), driven)
        form = Form(tuple(range(count)), periodic, driven, start.gears(driven))
        return estimate(form, inputs._replace(response=start))

    def plausibility(each: Estimate) -> float:
        reordered = each.form.order != tuple(range(count))
        return each.score() + REORDERING * reordered + each.delay * period / USUAL_DELAY

    def best(found: list[Estimate | None]) -> Estimate | None:
        return min(filter(None, found), key=plausibility, default=None)

    found, rival = [], None
    if earlier:
        drive = earlier.dead_zone + 0 * widest, [(earlier.delay - unseen) / period]
        found.append(estimate(earlier.form, inputs, np.concatenate([earlier.theta, *drive])))
    if search or not any(found):
        declared = tuple(names.index(joint) if joint in names else -1 for joint in body.driven)
        places = [] if told else list(itertools.permutations(range(count), len(declared)))
        # A Python plant does not say which joint an effort acts on.
        own = [declared] if -1 not in declared else places
        found += [each for driven in own for each in attempts(driven)]
        found += map(reversed_attempt, own if len(data.states) < YOUNG and not told else [])
        rival = best([each for driven in places if driven not in own for each in attempts(driven)])
    chosen = best(found) or rival
    if chosen is None:
        return None
    reverse = best([each for each in found if each and each.form.gears != chosen.form.gears])
    reversible = bool(reverse and plausibility(reverse) < plausibility(chosen) + DECIDED)
    suspicion = 0.0
    if rival and _error(evidence, rival) < CLEAR:
        gained = np.inf if chosen is rival else chosen.score() - rival.score()
        suspicion = gained / len(data.states)
    if final:
        shapes = [np.ones(len(chosen.theta), bool), *layout_of(chosen.form).shapes()]
        free, *shaped = (
            estimate(chosen.form, inputs, chosen.point if shape.all() else None, shape)
            for shape in shapes
        )
        free = free or chosen
        free = free._replace(misfit=free.misfit + UNUSUAL * free.persistence)
        score = partial(Estimate.score, persistence=free.persistence)
        chosen = min([free, *filter(None, shaped)], key=score)
    return RigidFit(
        chosen.form, chosen.theta, chosen.covariance, chosen.doubt, zero, draws,
        _noise(evidence, chosen, sensing), chosen.delay * period + unseen, lag,
        _error(evidence, chosen), chosen.dead_zone, rival.form.driven if rival else (), suspicion,
        tuple(next_command_spread(chosen, inputs)), reversible,
    )  # fmt: skip


def _reversed_response(response: Response, prompt: Response, driven: tuple[int, ...]) -> Response:
    """A response with no delay, and with the least certain motor the other way round."""
    if prompt.gears(driven) != response.gears(driven):
        return prompt
    places = driven, range(len(driven))
    clarity = np.abs(response.gain[places]) / (response.error[places] + 1e-12)
    return prompt._replace(gain=prompt.gain * np.where(clarity == clarity.min(), -1, 1))


def _error(evidence: Evidence, found: Estimate) -> float:
    size = np.linalg.norm(evidence.changes, axis=0)
    return float((np.linalg.norm(found.errors, axis=0) / np.maximum(size, 1e-12)).max())


def _noise(evidence: Evidence, found: Estimate, sensing: Sensing) -> Floats:
    """The sensors' standard deviations, as the fit's errors show them.

    What a model misses changes slowly, so the step from one error to the next is noise: that of
    three velocities weighted (1, −2, 1), or of four positions weighted (1, −3, 3, −1).
    `Evidence.slack` holds the noise of both ends of a transition, and no error of the model.
    """
    linked, period = evidence.linked, evidence.seconds[-1]
    jumps = np.diff(found.errors, axis=0)[linked] if linked.any() else found.errors
    jump, least = np.median(np.abs(jumps), axis=0) / MEDIAN, FINEST * sensing.speeds
    if evidence.sloped:
        position, most = period * jump / np.sqrt(20), sensing.velocity_noise
        velocity = np.sqrt(np.maximum(most**2 - (2 * position / period) ** 2, most**2 / 4))
        if sensing.are_slopes:  # They agree with the positions exactly, and are no better for it.
            velocity = np.sqrt(2) * position / period
    else:
        velocity, slack = jump / np.sqrt(6), np.median(np.abs(evidence.slack), axis=0) / MEDIAN
        position = np.sqrt(np.maximum(slack**2 - (period * velocity) ** 2 / 2, slack**2 / 4) / 2)
    return np.concatenate([np.maximum(position, period * least), np.maximum(velocity, least)])
