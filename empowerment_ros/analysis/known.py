"""A plant's known model in place of a fitted one, and whether the log bears it out."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Body
from empowerment_ros.models import validation
from empowerment_ros.models.mechanical import MechanicalModel
from empowerment_ros.models.training import Data
from empowerment_ros.plants.files.description import Choices
from empowerment_ros.plants.plant import Plant
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.runs.simulation import build_plant
from empowerment_ros.settings.scenarios import load_settings
from empowerment_ros.settings.schema import Settings

PLANT_ONLY = ("plant", *Choices._fields)
SPAN = 0.2  # s over which changes are added up, so that the sensors' noise cancels
# The most that the model may miss of a joint's changes of velocity. Gains that are off by as much
# move the empowerment of a joint by about 0.2 nats.
MISSED = 0.2
STILL = 0.01  # Of the liveliest joint's changes, below which another joint's test nothing.


class Known(NamedTuple):
    """`given` are the parameters under which to read the log, in the plant's order of joints."""

    plant: Plant
    given: dict[str, Any]

    def model(self, body: Body, period: float) -> MechanicalModel:
        assert self.plant.mechanism
        return MechanicalModel(body, period, self.plant.mechanism)


def plant_settings(given: Mapping[str, Any]) -> Settings:
    return load_settings("balance", {name: given[name] for name in PLANT_ONLY if name in given})


def known_plant(recording: Recording, given: Mapping[str, Any]) -> Known:
    plant = build_plant(plant_settings(given))
    body, count = plant.body, len(plant.body.joints)
    if plant.mechanism is None or body.joint_columns != list(range(2 * count)):
        raise InputError(f"plant {given['plant']} is no rigid body; leave it out to fit a model")
    named = body.joints if set(body.joints) <= set(recording.joints) else []
    unnamed = recording.joints * (not recording.named_joints)
    if len(joints := list(given.get("joints", ())) or named or unnamed) != count:
        raise InputError(
            f"the plant has the joints {', '.join(body.joints)}, and the log "
            f"{', '.join(recording.joints)}; give the log's in the plant's order with --joints"
        )
    limits = np.zeros(count)
    limits[list(plant.mechanism.driven)] = body.effort_limits
    limit_name = "max_acceleration" if body.is_told_motion else "max_effort"
    reach = np.where(body.periods[:count] > 0, 0.0, 1e9)  # Bounds that only stop the wrapping.
    values = {"joints": joints, limit_name: limits.tolist(), "drive": body.drive}
    values |= {"position_min": (-reach).tolist(), "position_max": reach.tolist()}
    return Known(plant, {n: value for n, value in given.items() if n not in PLANT_ONLY} | values)


def disagreement(model: MechanicalModel, data: Data) -> list[str]:
    """The reasons not to trust it."""
    joints, rows = model.body.joints, max(1, round(SPAN / model.period))

    def summed(changes: Floats) -> Floats:
        sums = changes[:, len(joints) :].cumsum(axis=0)
        return np.linalg.norm(sums[rows:] - sums[:-rows], axis=0)

    predicted, idle = (
        validation.model_predictions(model, data._replace(efforts=share * data.efforts))
        for share in (1.0, 0.0)
    )
    seen, missed, pushed = map(summed, (data.changes, predicted - data.changes, predicted - idle))
    least = STILL * seen.max() + 1e-12
    share = np.nan_to_num(missed / np.maximum(seen, least), nan=np.inf)
    if wrong := [joint for joint, each in zip(joints, share, strict=True) if each >= MISSED]:
        return [
            f"the plant misses up to {share.max():.0%} of the motion of {', '.join(wrong)}; check "
            "the joints' order, `offsets` and `signs`, the file's masses and friction, and that "
            "the efforts are whole, with what holds the robot against gravity"
        ]
    # Gravity alone moves a heavy robot as it moves a light one. Only the efforts tell them apart.
    shown = (pushed > least) & (missed < MISSED * pushed)
    if unshown := [joint for joint in model.body.driven if not shown[joints.index(joint)]]:
        return [
            f"the log does not bear out what the plant's efforts do to {', '.join(unshown)}; "
            "check the file's masses, or record with more effort there"
        ]
    return []
