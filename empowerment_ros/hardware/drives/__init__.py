"""What the motors are told, and what "still" is to them. Commands are in the body's own units."""

from empowerment_ros.hardware.drives.acceleration import AccelerationDrive
from empowerment_ros.hardware.drives.effort import Drive
from empowerment_ros.hardware.drives.motion import PositionDrive, VelocityDrive
from empowerment_ros.mechanics.body import Body

_KINDS = {
    "effort": Drive,
    "velocity": VelocityDrive,
    "position": PositionDrive,
    "acceleration": AccelerationDrive,
}


def drive_of(body: Body, period: float) -> Drive:
    return _KINDS[body.drive](body, period)
