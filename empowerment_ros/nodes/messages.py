"""Between arrays and standard messages."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from sensor_msgs.msg import JointState
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Body, Transition

BILLION = 1_000_000_000


def to_time(stamp: int) -> Time:
    return Time(sec=stamp // BILLION, nanosec=stamp % BILLION)


def nanoseconds(time: Time | Duration) -> int:
    return int(time.sec * BILLION + time.nanosec)


def stamp_of(message: Any) -> float:
    """Zero if it has none."""
    header: Any = getattr(message, "header", None)
    return nanoseconds(header.stamp) / BILLION if hasattr(header, "stamp") else 0.0


def steps_message(
    stamp: int, source: str, figures: Mapping[str, float], reason: str | None = None
) -> DiagnosticArray:
    """Named figures of the step that began at `stamp`, as text that loses no digit.

    `reason` is why `source` has stopped driving, if it has.
    """
    values = [KeyValue(key=name, value=str(value)) for name, value in figures.items()]
    status = DiagnosticStatus(name=source, message=reason or "", values=values)
    return DiagnosticArray(header=Header(stamp=to_time(stamp)), status=[status])


def read_figures(status: DiagnosticStatus) -> dict[str, float]:
    return {item.key: _figure(item.value) for item in status.values}


def _figure(text: str) -> float:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return np.nan


def checked_effort(values: Sequence[float], body: Body) -> Floats:
    if len(values) != len(body.actuators) or not all(map(math.isfinite, values)):
        names = ", ".join(body.effort_names)
        raise InputError(f"a command needs a finite value for each of {names}, not {list(values)}")
    return np.array(values)


class Codec:
    """Lays a body's variables out by joint. Reading matches joints by name, every time."""

    def __init__(self, body: Body) -> None:
        self._body = body

    def state_message(self, stamp: int, state: Floats, frame: str = "") -> JointState:
        position, velocity = self._by_joint(state)
        header = Header(stamp=to_time(stamp), frame_id=frame)
        return JointState(
            header=header, name=self._body.joints, position=position, velocity=velocity
        )

    def command_message(self, stamp: int, effort: Floats, frame: str = "") -> JointState:
        header = Header(stamp=to_time(stamp), frame_id=frame)
        return JointState(header=header, name=self._body.driven, effort=effort.tolist())

    def transition_message(self, stamp: int, span: int, transition: Transition) -> JointTrajectory:
        """The transition from `stamp` to `span` nanoseconds later. Passive joints get effort 0."""
        first, second = JointTrajectoryPoint(), JointTrajectoryPoint()
        first.positions, first.velocities = self._by_joint(transition.state)
        second.positions, second.velocities = self._by_joint(transition.next_state)
        efforts = dict(zip(self._body.driven, transition.effort.tolist(), strict=True))
        first.effort = [efforts.get(joint, 0.0) for joint in self._body.joints]
        second.time_from_start = Duration(sec=span // BILLION, nanosec=span % BILLION)
        header = Header(stamp=to_time(stamp))
        return JointTrajectory(header=header, joint_names=self._body.joints, points=[first, second])

    def read_state(self, message: JointState) -> Floats:
        state = self._from_joints(message.name, message.position, message.velocity)
        for variable, value in zip(self._body.variables, state.tolist(), strict=True):
            if not math.isfinite(value):
                quantity = "velocity" if variable.is_rate else "position"
                raise InputError(
                    f"the state has no finite {quantity} for joint {variable.joint!r}; "
                    f"its joints are {list(message.name)}"
                )
        return state

    def read_transition(self, message: JointTrajectory) -> Transition | None:
        """The transition, finite or not; None if a point, a joint or a value is missing."""
        names, body = list(message.joint_names), self._body
        if len(message.points) != 2 or not set(names) >= set(body.joints):
            return None
        first, second = message.points
        arrays = [first.effort, first.positions, second.positions]
        if any(variable.is_rate for variable in body.variables):
            arrays += [first.velocities, second.velocities]
        if any(len(array) != len(names) for array in arrays):
            return None
        return Transition(
            self._from_joints(names, first.positions, first.velocities),
            np.array([first.effort[names.index(actuator.joint)] for actuator in body.actuators]),
            self._from_joints(names, second.positions, second.velocities),
        )

    def _by_joint(self, state: Floats) -> tuple[list[float], list[float]]:
        """Positions and velocities, with NaN for what a joint lacks, as ros2_control does."""
        joints = self._body.joints
        arrays = [math.nan] * len(joints), [math.nan] * len(joints)
        for variable, value in zip(self._body.variables, state.tolist(), strict=True):
            arrays[variable.is_rate][joints.index(variable.joint)] = value
        return arrays

    def _from_joints(
        self, names: Sequence[str], positions: Sequence[float], velocities: Sequence[float]
    ) -> Floats:
        """The state, with NaN for what is missing."""
        found = [dict(zip(names, array, strict=False)) for array in (positions, velocities)]
        return np.array([found[v.is_rate].get(v.joint, math.nan) for v in self._body.variables])
