"""What every form of rigid-body dynamics offers. States are J positions and then J velocities."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.integration import substeps

STABLE = 2.0  # Runge-Kutta stays stable while its step times the fastest decay is below 2.78.
_PROBES = np.random.default_rng(0).uniform(-1, 1, (32, 64))


class RigidBody(ABC):
    viscous: Floats  # (J,)
    dry: Floats  # (J,)

    @property
    def joints(self) -> int:
        return len(self.viscous)

    @abstractmethod
    def inertia(self, positions: Floats) -> Floats:
        """M (B, J, J)."""

    def usual_postures(self) -> Floats:
        return np.pi * _PROBES[:, : self.joints]

    @cached_property
    def mobility(self) -> Floats:
        """(J,): about the most acceleration that a unit of force gives each joint."""
        return np.linalg.inv(self.inertia(self.usual_postures())).diagonal(0, 1, 2).max(axis=0)

    @cached_property
    def longest_step(self) -> float:
        """The longest step of integration that its damping allows."""
        return STABLE / max(float(self.mobility @ self.viscous), 1e-9)

    @property
    def grip(self) -> Floats:
        """(J,): dry friction rises over the speed that it takes off in a step, which is this much a
        second. Steeper, it would chatter."""
        return np.maximum(self.dry * self.mobility * np.count_nonzero(self.dry) / STABLE, 1e-9)

    def advance(self, states: Floats, efforts: Floats, seconds: float, longest: float) -> Floats:
        """The states (B, 2J) after `seconds`, in steps of at most `longest`. None is wrapped."""
        step, count = substeps(seconds, min(longest, self.longest_step))
        ends = np.empty(states.shape)
        self._integrate(
            np.ascontiguousarray(states), np.ascontiguousarray(efforts), step, count, ends
        )
        return ends

    @abstractmethod
    def _integrate(
        self, states: Floats, efforts: Floats, step: float, count: int, ends: Floats
    ) -> None: ...
