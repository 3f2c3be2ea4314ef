"""A model file's joints as a table, for its user to check."""

import math
from typing import Any

from empowerment_ros.mechanics.body import Body

TITLES = ("joint", "kind", "range", "motor", "limit", "most speed")


def joint_records(body: Body) -> list[dict[str, Any]]:
    """None stands for no range, motor or limit."""
    assert body.skeleton
    motors, count = dict(zip(body.driven, body.actuators, strict=True)), len(body.joints)
    places, rates = body.variables[:count], body.variables[count:]
    return [
        {
            "joint": place.joint,
            "kind": "slide" if pivot.slides else "hinge",
            "range": [place.low, place.high] if math.isfinite(place.high) else None,
            "motor": motors[place.joint].drive if place.joint in motors else None,
            "limit": motors[place.joint].limit if place.joint in motors else None,
            "max_velocity": rate.high if math.isfinite(rate.high) else None,
        }
        for pivot, place, rate in zip(body.skeleton.pivots, places, rates, strict=True)
    ]


def row_of(record: dict[str, Any]) -> list[str]:
    """Under `TITLES`."""
    length, force = ("m", "N") if record["kind"] == "slide" else ("rad", "N m")
    force = force if record["motor"] == "effort" else f"{length}/s²"
    return [
        record["joint"],
        record["kind"],
        f"{ends[0]:.4g} to {ends[1]:.4g} {length}" if (ends := record["range"]) else "none",
        record["motor"] or "none",
        f"{record['limit']:.4g} {force}" if record["motor"] else "",
        f"{record['max_velocity']:.4g} {length}/s" if record["max_velocity"] else "",
    ]
