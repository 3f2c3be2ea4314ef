"""Robots that cannot hang. Zero is upright, and `pitch` turns about +y, as an IMU reads it."""

import functools
import math
from dataclasses import replace

import numpy as np

from empowerment_ros.mechanics.expansion import Expansion
from empowerment_ros.mechanics.linkage import GRAVITY, Linkage, Mass
from empowerment_ros.mechanics.mechanism import Mechanism
from empowerment_ros.mechanics.robot import Joint
from empowerment_ros.mechanics.skeleton import BASE, Pivot, Point, Skeleton, Stroke
from empowerment_ros.plants.plant import ImuMount
from empowerment_ros.plants.rigs import ALONG, ORIGIN, Rig

PITCH = (0.0, 1.0, 0.0)
LET_GO = 0.05  # rad from upright, where the balancer starts
FLOOR = math.pi / 4  # rad at which the cube lies on a face


def _ring(radius: float, height: float) -> list[Point]:
    angles = np.linspace(0, math.tau, 25)
    return [(radius * math.sin(each), 0.0, height + radius * math.cos(each)) for each in angles]


@functools.cache
def balancer() -> Rig:
    """After eduMIP: two wheels on geared motors, which are told one PWM of up to ±1.

    `ground` is the wheels' angle to the body times their radius r, so the axle is at
    x = ground + r pitch. It lies down at 1.3 rad, and stays there.
    """
    body, height, inertia = 0.263, 0.036, 0.0004
    wheels, radius = 2 * 0.027, 0.034
    gear = 35.57 / radius  # rad of a motor for a metre
    stall, free_speed, rotors = 2 * 0.003 * gear, 1760 / gear, 2 * 3.6e-8 * gear**2
    rolling, moment = body + 1.5 * wheels, body * height  # A disc's spin adds half of its mass.
    coupling, own = rolling * radius, rolling * radius**2 + inertia + moment * height
    constant, cosine = (0, 0), (0, 2)
    mass: Expansion = {
        constant: np.array([[rolling + rotors, coupling], [coupling, own]]),
        cosine: moment * np.array([[0, 1], [1, 2 * radius]]),
    }
    potential: Expansion = {cosine: np.array(-GRAVITY[2] * moment)}
    back_emf = np.array([stall / free_speed, 0.0])
    mechanism = Mechanism(mass, potential, back_emf, np.zeros(2), (0,), (stall,))
    frame = [(0.0, 0.0, 0.0), (-0.02, 0.0, 0.02), (-0.02, 0.0, 0.12), (0.02, 0.0, 0.12)]
    skeleton = Skeleton(
        [Pivot(BASE, ORIGIN, ALONG, slides=True), Pivot(0, ORIGIN, PITCH)],
        [
            Stroke(1, [(0.02, 0.0, 0.12), (0.02, 0.0, 0.02), *frame]),
            Stroke(0, _ring(radius, 0.0)),
            Stroke(BASE, [(-0.15, 0.0, -radius), (0.15, 0.0, -radius)]),
        ],
    )
    joints = [Joint("ground", 1.0, (-2.0, 2.0)), Joint("pitch", 0.0, (-1.3, 1.3))]
    rig = Rig("balancer", joints, Linkage(skeleton, []), mechanism)
    rig.body = replace(rig.body, actuators=(replace(rig.body.actuators[0], unit="PWM, ±1"),))
    rig.initial_state, rig.imu = (0.0, LET_GO, 0.0, 0.0), ImuMount("pitch", height, radius)
    return rig


@functools.cache
def cube() -> Rig:
    """After AodhAnd/p6-cubli-main: a frame on one edge, with a reaction wheel. Efforts are in N m.

    It starts on the floor, which takes two thirds of its limit to leave.
    """
    hub = (0.0, 0.0, 0.093)
    corners = [(0.093, 0.0, 0.093), ORIGIN, (-0.093, 0.0, 0.093), (0.0, 0.0, 0.186)]
    skeleton = Skeleton(
        [Pivot(BASE, ORIGIN, PITCH), Pivot(0, hub, PITCH)],
        [
            Stroke(0, [corners[-1], *corners]),
            Stroke(1, [hub, *_ring(0.055, hub[2])]),
            Stroke(BASE, [(-0.17, 0.0, 0.0), (0.17, 0.0, 0.0)]),
        ],
    )
    frame = Mass(0, 0.354, (0.0, 0.0, 0.076), 0.0048 - 0.354 * 0.076**2)
    linkage = Linkage(skeleton, [frame, Mass(1, 0.222, hub, 0.000601)], dry=(0.0, 0.0025))
    joints = [Joint("pitch", 0.0, (-FLOOR, FLOOR)), Joint("wheel", 15 * 0.0335, max_velocity=600.0)]
    rig = Rig("cube", joints, linkage)
    pitch, *others = rig.body.variables
    rig.body = replace(rig.body, variables=(replace(pitch, absorbs=False), *others))
    rig.initial_state, rig.imu, rig.floor = (FLOOR, 0.0, 0.0, 0.0), ImuMount("pitch", 0.03), 0
    return rig
