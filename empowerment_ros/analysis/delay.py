"""Finds how long a log's commands took to act."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np

from empowerment_ros.models.model import Model
from empowerment_ros.models.rigid.model import RigidModel
from empowerment_ros.models.training import Data
from empowerment_ros.models.validation import linear_predictions, model_predictions
from empowerment_ros.recordings.logs import Cutting
from empowerment_ros.recordings.recording import Recording
from empowerment_ros.runs.assembly import build_recipe
from empowerment_ros.settings.schema import Settings

LONGEST, RESOLUTION = 0.1, 0.005  # s
EVIDENCE = 0.07  # A delay must cut the error's variance by about this share.
WINDOW, FEWEST = 500, 40  # periods


def _busiest_span(recording: Recording, seconds: float) -> tuple[float, float]:
    """The stretch of `seconds`, counted from the first effort, in which efforts change most."""
    activity: dict[float, float] = defaultdict(float)
    first = float(recording.efforts.low[0])
    for block in recording.efforts.blocks():
        stretches = (block[1:, 0] - first) // seconds
        changes = np.abs(np.diff(block[:, 1:], axis=0))
        for stretch in np.unique(stretches):
            activity[stretch] += np.nansum(changes[stretches == stretch])
    start = first + seconds * max(activity, key=activity.__getitem__, default=0.0)
    return start, start + seconds


def estimate_delay(
    recording: Recording, cutting: Cutting, settings: Settings, known: Model | None = None
) -> float:
    """The delay under which the changes of velocity are best predicted: by the `known` model if
    there is one, by a rigid body if that does clearly better than a linear model, and else by that.

    It may be negative: some logs write an effort beside the state that it led to.
    """
    recipe = build_recipe(replace(settings, gp="shared"), cutting.body)
    span, rates = _busiest_span(recording, WINDOW * cutting.period), len(settings.joints)

    @cache
    def cut(ticks: int) -> Data:
        return Data(*cutting.cut(recording, ticks * RESOLUTION, span)[1:4])

    @cache
    def loss(ticks: int, rigid: bool = False) -> float:
        data, model = cut(ticks), RigidModel(cutting.body, cutting.period, recipe)
        if len(data.states) < FEWEST or (rigid and not model.fit_log(data, final=False)):
            return math.inf
        if known or rigid:
            predicted = model_predictions(known or model, data)
        else:
            predicted = linear_predictions(recipe, data, data)
        errors = (predicted - data.changes)[:, rates:]
        return float(np.log(np.square(errors).mean(axis=0) + 1e-30).mean())

    least = -round(min(recording.interval, LONGEST) / RESOLUTION)
    most = round(LONGEST / RESOLUTION)
    best = min(range(0, most + 1, 4), key=loss)
    for step in (4, 2, 1):
        best = min((t for t in (best, best - step, best + step) if least <= t <= most), key=loss)
    best = best if loss(best) < loss(0) - EVIDENCE else 0

    model, earliest = RigidModel(cutting.body, cutting.period, recipe), min(best, 0)
    if not known and len(cut(earliest).states) >= FEWEST:
        model.fit_log(cut(earliest).in_sequence(cutting.period), final=False)
    if model.rigid:
        found = earliest + round(model.rigid.delay / RESOLUTION)
        if found != best and loss(found, True) < min(loss(best), loss(best, True)) - EVIDENCE:
            best = found
    return round(best * RESOLUTION, 9)
