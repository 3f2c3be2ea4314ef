"""The units that a robot's wiring shows, where its joints' bounds show none."""

from dataclasses import replace

from empowerment_ros.hardware.inclinometer import TILTS
from empowerment_ros.mechanics.body import Body
from empowerment_ros.runs.bodies import per_joint, wiring_of
from empowerment_ros.settings.schema import Settings


def with_wired_units(body: Body, settings: Settings) -> Body:
    """An Imu's tilt is in rad, and the distance that the wheels under it roll is in m."""
    if settings.simulated or not settings.sources:
        return body
    units = _units(body, settings)
    variables = tuple(
        replace(v, unit=units[v.joint] + "/s" * v.is_rate) if v.joint in units and not v.unit else v
        for v in body.variables
    )
    actuators = tuple(
        replace(a, unit=f"{units[a.joint]}/s²")
        if a.joint in units and body.is_told_motion and not a.unit
        else a
        for a in body.actuators
    )
    return replace(body, variables=variables, actuators=actuators)


def _units(body: Body, settings: Settings) -> dict[str, str]:
    sources = dict(zip(settings.joints, wiring_of(settings).parts, strict=True))
    units = {
        joint: "rad"
        for joint, parts in sources.items()
        if all(part.topic and part.field in TILTS for part in parts)
    }
    if units and (wheels := body.driven[0]) in sources.keys() - units.keys():
        radius = per_joint(settings, "scales")[settings.joints.index(wheels)]
        if settings.command_type.startswith("twist") or (len(sources[wheels]) > 1 and radius != 1):
            units[wheels] = "m"
    return units
