"""What a live run's parameters say of the robot whose bag is read."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from empowerment_ros.agents.footing.footing import NARROW
from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.hardware.calibration import Calibration
from empowerment_ros.hardware.sources import Channel, Wiring
from empowerment_ros.recordings.selection import Selection


def describes_the_wiring(given: Mapping[str, Any]) -> bool:
    """Whether the parameters say how to read what the topics' names and types cannot show."""
    drive = given.get("drive", "effort")
    if drive in ("velocity", "position") or any(
        given.get(name) for name in ("sources", "velocity_sources", "command_field")
    ):
        return True
    has_own_type = given.get("command_type", "array") not in ("array", "joint_state")
    return bool(given.get("joints")) and (has_own_type or drive != "effort")


def _per_joint(given: Mapping[str, Any], name: str, usual: float, joints: Sequence[str]) -> Floats:
    values = given.get(name) or [usual]
    if len(values) not in (1, len(joints)):
        raise InputError(
            f"{name} has {len(values)} values; give one, or one for each of {', '.join(joints)}"
        )
    return np.resize(np.array(values, float), len(joints))


def calibration_in(given: Mapping[str, Any], joints: Sequence[str]) -> Calibration:
    signs, scales = (_per_joint(given, name, 1.0, joints) for name in ("signs", "scales"))
    return Calibration(_per_joint(given, "offsets", 0.0, joints), np.copysign(scales, signs))


class Robot:
    """`limits` and `scales` are of the `driven` joints, and a limit not given is infinite."""

    def __init__(self, selection: Selection) -> None:
        given, joints = selection.parameters, list(selection.joints)
        if not joints:
            raise InputError("joints has no default here; give the live run's, with -p joints:=…")
        self.joints, self.drive = joints, str(given.get("drive", "effort"))
        self.wiring = Wiring(joints, given.get("sources", ()), given.get("velocity_sources", ()))
        limit_name = "max_effort" if self.drive == "effort" else "max_acceleration"
        limits = _per_joint(given, limit_name, math.inf, joints)
        if not (given.get(limit_name) or selection.driven or len(joints) == 1):
            raise InputError(
                f"nothing says which joints are driven; give the run's {limit_name}, or --driven"
            )
        limited = [joint for joint, limit in zip(joints, limits, strict=True) if limit]
        selection.pick_driven(limited, limit_name)
        self.driven = list(selection.driven or limited)
        if not self.driven:
            raise InputError(f"{limit_name} is zero for every joint, so nothing could be driven")
        self.motors = [joints.index(joint) for joint in self.driven]
        self._calibration = calibration_in(given, joints)
        self.limits, self.scales = limits[self.motors], abs(self._calibration.factors[self.motors])
        low, high = (_per_joint(given, f"position_{end}", 0.0, joints) for end in ("min", "max"))
        self._middles, self._spans = (low + high) / 2, high - low
        passive = np.delete(self._spans, self.motors)
        self.cannot_hang = bool(np.any((passive > 0) & (passive < NARROW)))

    def turn(self, channel: Channel) -> float:
        """The reading at which it may wrap. A velocity does not, nor a joint on a long rail."""
        if (joint := self.wiring.joint_of(channel)) is None or self._spans[joint] > math.tau:
            return math.inf
        return math.tau / abs(float(self._calibration.factors[joint]))

    def is_past_a_bound(self, readings: Floats) -> Any:
        """For each row. The live run learns nothing there, where a robot lies on the floor."""
        offsets = self._calibration.positions(readings) - self._middles
        wrapped = (offsets + math.pi) % math.tau - math.pi
        offsets = np.where(self._spans > math.tau, offsets, wrapped)
        return ((self._spans > 0) & (np.abs(offsets) > self._spans / 2)).any(axis=1)
