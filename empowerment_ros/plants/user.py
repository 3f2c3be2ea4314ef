"""A user's own plant: a `step` function, with a few constants beside it."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from empowerment_ros.arrays import Floats
from empowerment_ros.errors import InputError
from empowerment_ros.mechanics.body import Actuator, Body, Variable
from empowerment_ros.mechanics.integration import confine, substeps
from empowerment_ros.mechanics.robot import action_set
from empowerment_ros.plants.plant import Plant
from empowerment_ros.plants.tape import Tape, play
from empowerment_ros.plants.tracing import record

RESERVED = {"time", "empowerment", "episode", "latency", "decision_time", "last"}
# A step in plain Python may keep scratch of its own, and several plants may share that step.
_STEPPING = threading.RLock()


class UserPlant(Plant):
    """`source` has STATE, EFFORTS and step(state, effort, dt), which never sees dt > `period`."""

    def __init__(self, name: str, source: Any, period: float) -> None:
        try:
            self.body = _describe(name, source)
            self._step = source.step
            self.initial_state = tuple(map(float, getattr(source, "INITIAL_STATE", ())))
        except AttributeError as error:
            raise InputError(f"plant {name} does not define {error.name}") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"plant {name}: {error}") from None
        self._period = period
        self._batch = _compiled_loop(self._step) if is_jitted(self._step) else self._checked_loop

    def advance(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        step, count = substeps(duration, self._period)
        for _ in range(count):
            try:
                ends = self._batch(states.copy(), efforts, step)
            except InputError:
                raise
            except Exception:  # Compiled code cannot say which state it was at.
                ends = np.full(1, np.nan)
            if not math.isfinite(ends.sum()):
                ends = self._checked_loop(states, efforts, step)
            confine(ends.T, states.T, self.body.space)
            states = ends
        return states

    def predict(self, states: Floats, efforts: Floats, duration: float) -> Floats:
        if self.tape is not None:
            ends = play(
                self.tape, states, efforts, *substeps(duration, self._period), self.body.space
            )
            if math.isfinite(ends.sum()):
                return ends
        return self.advance(states, efforts, duration)

    @functools.cached_property
    def tape(self) -> Tape | None:
        """A numba step that is plain arithmetic, recorded to run on many states at once."""
        if not is_jitted(self._step):
            return None
        try:
            tape = record(self._step, len(self.body.variables), len(self.body.actuators))
        except Exception:  # The user's code may raise anything on symbols.
            return None
        return tape if self._agrees(tape) else None

    def _agrees(self, tape: Tape) -> bool:
        """Whether it gives the step's own results, near the start and far from it."""
        body, rng = self.body, np.random.default_rng(0)
        start, compared = np.array(self.initial_state or [0.0] * len(body.variables)), 0
        for spread in np.geomspace(0.03, 30, 64):
            state = np.clip(start + rng.normal(0, spread, (1, len(start))), *body.bounds)
            effort = body.effort_limits * rng.uniform(-1, 1, (1, len(body.actuators)))
            played = play(tape, state, effort, self._period, 1, body.space)
            if not np.isfinite(played).all():
                continue  # There `predict` asks the step itself.
            try:
                own = self.advance(state, effort, self._period)
            except InputError:
                return False
            if not np.allclose(played, own, rtol=1e-9, atol=1e-9):
                return False
            compared += 1
        return compared > 0

    def _checked_loop(self, states: Floats, efforts: Floats, step: float) -> Floats:
        ends = np.empty_like(states)
        for row, (state, effort) in enumerate(zip(states, efforts, strict=True)):
            with _STEPPING:
                try:
                    end = self._step(state.copy(), effort.copy(), step)
                except Exception as error:
                    raise self._failure(f"raised {error!r:.300}", state, effort) from None
                try:
                    valid = len(end) == len(state) and all(map(math.isfinite, end))
                    ends[row] = end
                except (TypeError, ValueError):
                    valid = False
            if not valid:
                wanted = f"returned {end!r:.100}, not {len(state)} finite numbers,"
                raise self._failure(wanted, state, effort)
        return ends

    def _failure(self, what: str, state: Floats, effort: Floats) -> InputError:
        where = f"at state {state.tolist()} with effort {effort.tolist()}"
        return InputError(f"plant {self.body.name} {what} {where}")


def _compiled_loop(step: Callable[..., Any]) -> Callable[[Floats, Floats, float], Floats]:
    """Steps a batch in place. A result of the wrong length becomes NaN."""

    def loop(states: Floats, efforts: Floats, dt: float) -> Floats:
        effort = np.empty(efforts.shape[1])
        for row in range(len(states)):
            effort[:] = efforts[row]  # The step may change its arguments.
            end = step(states[row], effort, dt)
            for column in range(states.shape[1]):
                states[row, column] = end[column] if len(end) == states.shape[1] else np.nan
        return states

    compiled: Callable[[Floats, Floats, float], Floats] = numba.njit(nogil=True)(loop)
    return compiled


def _describe(name: str, source: Any) -> Body:
    names, limits = list(source.STATE), dict(source.EFFORTS)
    periods, bounds = (dict(getattr(source, key, {})) for key in ("PERIODS", "BOUNDS"))
    absorbing = list(getattr(source, "ABSORBING", ()))
    everything = [*names, *limits]
    if not (names and limits and all(isinstance(n, str) and n.isidentifier() for n in everything)):
        raise ValueError("STATE and EFFORTS each need names made of letters, digits and _")
    if len(set(everything) - RESERVED) < len(everything):
        raise ValueError(f"names must differ from each other, and from {sorted(RESERVED)}")
    if unknown := {*periods, *bounds, *absorbing} - set(names):
        raise ValueError(f"{sorted(unknown)} are not in STATE")
    if not all(0 < value < math.inf for value in (*limits.values(), *periods.values())):
        raise ValueError("the values of EFFORTS and PERIODS must be positive and finite")
    if not all(low < high for low, high in bounds.values()):
        raise ValueError("each of BOUNDS must be (low, high)")

    def variable(key: str) -> Variable:
        is_rate = key.endswith("_rate") and key.removesuffix("_rate") in names
        joint = key.removesuffix("_rate") if is_rate else key
        low, high = map(float, bounds.get(key, (-math.inf, math.inf)))
        period = float(periods.get(key, 0))
        return Variable(key, "", joint, is_rate, period, low, high, key in absorbing)

    actuators = tuple(Actuator(key, "", key, float(limit)) for key, limit in limits.items())
    most = np.array([actuator.limit for actuator in actuators])
    actions = np.array(getattr(source, "ACTIONS", action_set(most)), float).reshape(-1, len(most))
    if len(actions) < 2 or not np.all(np.abs(actions) <= most):
        raise ValueError("ACTIONS needs two or more rows, within the limits in EFFORTS")
    return Body(name, tuple(map(variable, names)), actuators, actions)
