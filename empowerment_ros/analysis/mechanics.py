"""What a rigid body that was fitted to a log says of the robot."""

from dataclasses import replace
from typing import Any

import numpy as np

from empowerment_ros.agents.summit.survey import describe_rests, survey
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.mechanics.expansion import Term
from empowerment_ros.mechanics.prescribed import LIGHT
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.models.rigid.fit import RigidFit
from empowerment_ros.models.rigid.form import Wave, layout_of
from empowerment_ros.runs.bodies import noise_of, sensors_of
from empowerment_ros.settings.schema import Settings

_BASES = ("", "sin({})", "cos({})", "sin(2 {})", "cos(2 {})")
_FORCES = ("viscous", "dry", "constant")
SPAN = 100.0  # rad or m. A wider range only says that a joint does not turn freely.


def coefficients(fit: RigidFit, body: Body) -> dict[str, Any]:
    """Each coefficient that the data supports, and every friction, with its standard error.

    Where joints are told their motion, only the other joints' equations show, and only relative to
    the first such joint's inertia.
    """
    joints, unit = body.joints, LIGHT if body.is_told_motion else 1.0
    unseen = {(joint, force) for joint in body.driven for force in _FORCES}
    unseen |= {(f"{joint}, {joint}", "1") for joint in body.driven}
    layout, size = layout_of(fit.form), np.sqrt(fit.covariance.diagonal())
    variances = fit.doubt.diagonal().clip(min=0)  # One that is ruled out can round to below zero.
    errors = np.where(fit.theta != 0, size, np.sqrt(variances))
    entries = zip(layout.entries, layout.mass_terms, strict=True)
    labels = [
        *(("inertia", f"{joints[i]}, {joints[j]}", _product(t, joints)) for (i, j), t in entries),
        *(("gravity", "potential", _wave(wave, joints)) for wave in layout.waves),
        *(("friction", joint, force) for force in _FORCES for joint in joints),
    ]
    found: dict[str, Any] = {"zero": dict(zip(joints, fit.zero.tolist(), strict=True))}
    found |= {"inertia": [], "gravity": [], "friction": []}
    for (kind, place, term), value, error in zip(
        labels, (fit.theta / unit).tolist(), (errors / unit).tolist(), strict=True
    ):
        if (value or term in _FORCES[:2]) and not (body.is_told_motion and (place, term) in unseen):
            found[kind].append({"of": place, "term": term, "value": value, "error": error})
    found["reversed"] = [joints[j] for j, gear in zip(*fit.form[2:], strict=True) if gear < 0]
    return found | {"relative": body.is_told_motion}


def _product(term: Term, joints: list[str]) -> str:
    factors = (_BASES[base].format(joint) for base, joint in zip(term, joints, strict=True) if base)
    return " ".join(factors) or "1"


def _wave(wave: Wave, joints: list[str]) -> str:
    roles = list(zip(wave.roles, joints, strict=True))
    angle = " ".join(
        f"{'+' if role > 0 else '-'} {joint}" for role, joint in roles if abs(role) == 1
    )[2:]
    if wave.function == "square":
        return f"{angle}^2"
    return " ".join([*(joint for role, joint in roles if role == 2), f"{wave.function}({angle})"])


def find_rests(fit: RigidFit, body: Body, settings: Settings, states: Floats) -> dict[str, Any]:
    """As the summit agent would. A joint with no known range keeps to where the log has been."""
    variables = [
        replace(v, low=seen.min() - 0.1, high=seen.max() + 0.1)
        if not (v.period or v.is_rate) and v.high - v.low > SPAN
        else v
        for v, seen in zip(body.variables, states.T, strict=True)
    ]
    model = MechanicalModel(
        replace(body, variables=tuple(variables)), min(settings.period, 0.02), fit.mechanism
    )
    found = survey(
        model, noise_of(settings, body), sensors_of(settings, body), states[:1], settings.seed
    )
    return describe_rests(found, body)
