"""Least squares in which each joint's delay, and the motors' dead zone, are picked from a grid."""

from typing import NamedTuple

import numpy as np

from empowerment_ros.arrays import Floats, Ints

INDEPENDENT = 16  # The most transitions that count in a choice, since a model's errors persist.


class Equations(NamedTuple):
    """Of J targets on P terms and K efforts. A clarity is a coefficient over its standard error."""

    weights: Floats  # (P, J)
    gain: Floats  # (J, K)
    clarity: Floats  # (P, J)
    gain_clarity: Floats  # (J, K)
    delays: Ints  # (J,), on the grid
    dead_zone: int
    variance: Floats  # (J,), of the errors


def regress(terms: Floats, efforts: Floats, targets: Floats, costs: Floats) -> Equations:
    """Of `targets` (n, J) on `terms` (n, P) and one candidate of `efforts` (zones, delays, n, K).

    `costs` (zones, delays) is the candidates' prior, in nats. The terms are taken out once for all.
    """
    count, motors = efforts.shape[2:]
    spare, joints = count - terms.shape[1] - motors, np.arange(targets.shape[1])
    inverse = _inverse(terms.T @ terms)
    by_targets, by_efforts = (inverse @ terms.T @ each for each in (targets, efforts))
    left, pushes = targets - terms @ by_targets, efforts - terms @ by_efforts
    doubts, pulls = _inverse(pushes.swapaxes(2, 3) @ pushes), pushes.swapaxes(2, 3) @ left
    gains = doubts @ pulls
    errors = np.square(left).sum(axis=0) - (gains * pulls).sum(axis=2)
    errors = np.maximum(errors, 1e-8 * np.square(targets).sum(axis=0) + 1e-12)
    nats = min(spare, INDEPENDENT) / 2 * np.log(errors) + costs[..., None]
    zone = int(nats.min(axis=1).sum(axis=1).argmin())
    delays = nats[zone].argmin(axis=0)
    gain, errors = gains[zone, delays, :, joints], errors[zone, delays, joints]
    doubt, leak = doubts[zone, delays], by_efforts[zone, delays]
    weights = by_targets - np.einsum("jpk,jk->pj", leak, gain)
    spread = inverse.diagonal()[:, None] + np.einsum("jpk,jkl,jpl->pj", leak, doubt, leak)
    clarity = np.abs(weights) / np.sqrt(np.abs(spread) * errors / spare)
    gain_clarity = np.abs(gain) / np.sqrt(doubt.diagonal(0, 1, 2) * errors[:, None] / spare)
    return Equations(weights, gain, clarity, gain_clarity, delays, zone, errors / spare)


def _inverse(normal: Floats) -> Floats:
    if normal.shape[-1] == 1:  # LAPACK would take the candidates one by one.
        return 1 / (normal + 1e-14)
    return np.linalg.inv(normal + np.eye(normal.shape[-1]) * (1e-9 * normal + 1e-14)).astype(float)
