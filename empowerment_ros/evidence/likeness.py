"""Whether two signals move alike."""

import numpy as np

from empowerment_ros.arrays import Floats

COPY = 0.999  # The correlation from which two signals hold the same quantity.
FEWEST = 10  # samples


def correlation(first: Floats, second: Floats) -> float:
    """Over the samples that both have. It is zero if those are few, or if either is constant."""
    usable = np.isfinite(first + second)
    if usable.sum() < FEWEST:
        return 0.0
    first, second = (each[usable] - each[usable].mean() for each in (first, second))
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-300))


def are_copies(first: Floats, second: Floats) -> bool:
    """In any unit, with any zero, and with either sign."""
    return abs(correlation(first, second)) > COPY
