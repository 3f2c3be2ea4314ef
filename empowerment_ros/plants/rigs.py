"""The two-joint rigs that laboratories own. Zero is hanging, and efforts are in N m or N.

Hinges turn about −y, anticlockwise as drawn, unless they say otherwise. A rig that reaches a bound
stays there, as a robot does once the interlock has stopped it.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.forms import Rigid, rigid_of_linkage
from empowerment_ros.mechanics.integration import confine, substeps
from empowerment_ros.mechanics.linkage import Linkage, Mass
from empowerment_ros.mechanics.robot import Joint, robot_body, with_skeleton
from empowerment_ros.mechanics.skeleton import BASE, Pivot, Point, Skeleton, Stroke
from empowerment_ros.plants.plant import Plant

LONGEST_STEP, LANDING_STEP = 0.01, 0.002  # s; the latter where there is a floor
ORIGIN, ALONG, ACROSS, UP = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, -1.0, 0.0), (0.0, 0.0, 1.0)
# Each link's mass, its joint's depth, its centre's distance from that, and its inertia about that.
DFKI_LINKS = (
    (0.5234602302310271, 0.0, 0.2, 0.031887199591513114),
    (0.6255677234174437, 0.2, 0.25569305436052964, 0.05086984812807257),
)


class Rig(Plant):
    """A mechanism with a robot's body. Unless it is given, it follows from the linkage."""

    mechanism: Rigid

    def __init__(
        self,
        name: str,
        joints: Sequence[Joint],
        linkage: Linkage,
        mechanism: Rigid | None = None,
    ) -> None:
        self.body = replace(with_skeleton(robot_body(joints), linkage.skeleton), name=name)
        driven = [self.body.joints.index(joint) for joint in self.body.driven]
        self.mechanism = mechanism or rigid_of_linkage(linkage, driven)

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        return advance_within(self.mechanism, self.body, states, efforts, duration, self.floor)


def advance_within(
    mechanism: Rigid,
    body: Body,
    states: Floats,
    efforts: Floats,
    duration: float,
    floor: int | None = None,
) -> Floats:
    """Move a mechanism, wrapped and kept within the body's bounds."""
    if not np.isfinite(body.bounds).any():
        return body.wrap(mechanism.advance(states, efforts, duration, LONGEST_STEP))
    step, count = substeps(duration, LONGEST_STEP if floor is None else LANDING_STEP)
    for _ in range(count):
        before, states = states, mechanism.advance(states, efforts, step, step)
        if floor is not None:
            _land(mechanism, body, states, floor)
        confine(states.T, before.T, body.space)
    return states


def _land(mechanism: Rigid, body: Body, states: Floats, joint: int) -> None:
    """Stop a joint that runs into a bound, by an impulse on it alone. Nothing bounces."""
    (low, high), count = (bound[joint] for bound in body.bounds), mechanism.joints
    position, speed = states[:, joint], states[:, count + joint]
    rows = np.flatnonzero(np.where(speed > 0, position >= high, position <= low))
    if len(rows):
        mobility = np.linalg.inv(mechanism.inertia(states[rows, :count]))[:, joint]
        states[rows, count:] -= mobility / mobility[:, joint, None] * speed[rows, None]


def rod(joint: int, kilograms: float, start: Point, end: Point) -> Mass:
    """A thin, uniform rod."""
    span = np.subtract(end, start)
    inertia = kilograms / 12 * (span @ span * np.eye(3) - np.outer(span, span))
    return Mass(joint, kilograms, (np.add(start, end) / 2).tolist(), inertia)


def below(depth: float) -> tuple[float, float, float]:
    return 0.0, 0.0, -depth


def chain(lengths: Sequence[float]) -> Skeleton:
    """Links that hang end to end."""
    points = [below(depth) for depth in np.cumsum([0.0, *lengths]).tolist()]
    pivots = [Pivot(index - 1, point, ACROSS) for index, point in enumerate(points[:-1])]
    strokes = [Stroke(index, points[index : index + 2]) for index in range(len(lengths))]
    return Skeleton(pivots, strokes[::-1])


def cart_on_a_rail(reach: float, pole: float, cart: float) -> Skeleton:
    """`reach` is half of the rail's length, and `cart` half of the cart's."""
    box = [(x * cart, 0.0, z * cart / 2) for x, z in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
    rail = [(-reach, 0.0, 0.0), (reach, 0.0, 0.0)]
    return Skeleton(
        [Pivot(BASE, ORIGIN, ALONG, slides=True), Pivot(0, ORIGIN, ACROSS)],
        [Stroke(1, [ORIGIN, below(pole)]), Stroke(0, box), Stroke(BASE, rail)],
    )


@functools.cache
def cartpole() -> Rig:
    """After PILCO's: a cart of 0.5 kg on a rail of ±1 m, and a uniform pole of 0.5 kg and 0.6 m."""
    masses = [Mass(0, 0.5, ORIGIN), rod(1, 0.5, ORIGIN, below(0.6))]
    linkage = Linkage(cart_on_a_rail(1.0, 0.6, 0.1), masses, viscous=(0.1, 0.002))
    return Rig("cartpole", [Joint("cart", 10.0, (-1.0, 1.0)), Joint("pole")], linkage)


@functools.cache
def furuta() -> Rig:
    """Quanser's QUBE-Servo 2 at 5 V. The arm turns about z, and the pole about the arm.

    The arm's viscous friction includes the motor's back-EMF.
    """
    elbow = (0.085, 0.0, 0.0)
    arm, pole = [ORIGIN, elbow], [elbow, (0.085, 0.0, -0.129)]
    skeleton = Skeleton(
        [Pivot(BASE, ORIGIN, UP), Pivot(0, elbow, ALONG)],
        [Stroke(1, pole), Stroke(0, arm), Stroke(BASE, [below(0.15), ORIGIN])],
    )
    masses = [rod(0, 0.095, *arm), rod(1, 0.024, *pole)]
    linkage = Linkage(skeleton, masses, viscous=(0.00048, 0.00005))
    return Rig("furuta", [Joint("arm", 0.025, (-2.3, 2.3)), Joint("pole")], linkage)


def _double_pendulum(name: str, shoulder: float, elbow: float) -> Rig:
    """Design C.1 of the DFKI Underactuated Robotics Lab, without friction or rotor inertia."""
    masses = [
        Mass(joint, kilograms, below(top + radius), about_joint - kilograms * radius**2)
        for joint, (kilograms, top, radius, about_joint) in enumerate(DFKI_LINKS)
    ]
    joints = [Joint("shoulder", shoulder), Joint("elbow", elbow)]
    return Rig(name, joints, Linkage(chain([0.2, 0.3]), masses))


@functools.cache
def pendubot() -> Rig:
    return _double_pendulum("pendubot", 6.0, 0.0)


@functools.cache
def dfki_acrobot() -> Rig:
    return _double_pendulum("dfki_acrobot", 0.0, 6.0)


@functools.cache
def reaction_wheel() -> Rig:
    """An inertia of 0.0048 kg m² about the pivot, besides the wheel's own 0.000256; m l = 0.038."""
    length, moment = 0.12, 0.038  # The length only places the wheel.
    hub, angles = below(length), np.linspace(0, 2 * np.pi, 25)
    rim = [(0.04 * np.sin(angle), 0.0, -length - 0.04 * np.cos(angle)) for angle in angles]
    skeleton = Skeleton(
        [Pivot(BASE, ORIGIN, ACROSS), Pivot(0, hub, ACROSS)],
        [Stroke(0, [ORIGIN, hub]), Stroke(1, [hub, *rim])],
    )
    masses = [Mass(0, moment / length, hub, 0.0048 - moment * length), Mass(1, 0.0, hub, 0.000256)]
    joints = [Joint("pole"), Joint("wheel", 0.1, max_velocity=300.0)]
    return Rig("reaction_wheel", joints, Linkage(skeleton, masses, viscous=(0.0002, 0.00001)))
