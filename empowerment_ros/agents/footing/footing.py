"""The state machine that keeps a learner on its feet.

    WATCHING ─────────────┐                 ┌─ it lands ─▶ LYING ───┐
    TAPPING ◀─▶ HEAVING ──┴─ a summit ─▶ HOLDING ◀──────────────────┤
       ▲                     nearby       │ └─ a stop ───▶ WAITING ─┘
       └───────── the model is refuted ───┘

A body that can hang is only watched, under the learner's own bursts. Once it is clear that there is
nothing to hold on to, the stance is OFF.
"""

from enum import Enum

import numpy as np

from empowerment_ros.agents.agent import FALLEN, PICKED_UP
from empowerment_ros.agents.footing.choice import choose
from empowerment_ros.agents.footing.floor import Floor
from empowerment_ros.agents.footing.hands import Hands
from empowerment_ros.agents.footing.hold import Hold, unwinding
from empowerment_ros.agents.footing.taps import JOLT, Heaves, Taps
from empowerment_ros.agents.summit.agent import Senses
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.local.learner import LocalLearner
from empowerment_ros.models.local.model import Joints, LocalModel, Row, remembered
from empowerment_ros.planning.observer import LONGEST_DELAY
from empowerment_ros.planning.regulator import Regulator
from empowerment_ros.planning.route import NEAR

NARROW = 3.3  # rad. A passive joint with less range than about half a turn cannot swing up.
# Standard errors by which a model must show, to be held on to: under taps, under other pushes,
# and to replace one that is being held.
CLEAR_UNDER_TAPS, CLEAR, CLEAR_ENOUGH = 3.0, 5.0, 2.0
# `Body.scales` of sway: below the first, slip and play drown gravity. From the second on, time is
# running out, and less clarity is asked for.
SWAY, URGENT = 0.05, 0.1
# A body that can hang is tapped if, after this much sway, gravity seems to pull it over by so many
# standard errors. As it sways further fewer will do, down to the last.
STIR, SUSPECT, LEAST_SUSPECT = 0.02, 2.5, 1.2
SETTING_OUT = 0.08  # s in which a body that starts near a rest sways less than that
LOST = 1.0  # The same from the rest, at which it has fallen.
WATCHED, TAPPED, HEAVED = 1.5, 10.0, 8.0  # s, after which each is given up
YOUNG, REFIT = 0.4, 0.1  # s for which a held model is refitted every period, and between later fits
PROVEN, REFUTED = 0.6, 0.3  # s for which the fits must bear a model out, or fail to
LEARNING = 4.0  # s of holding after which the model stays as it is
WASTED = 0.3  # The share of a disturbed period that counts towards that, so that it ends.
ATTEMPTS = 3  # To get up with one model.
TOO_WEAK = "the robot lies near a bound, and its motor does not lift it; stand it up"


class Stance(Enum):
    OFF = "off"
    WATCHING = "watching"
    TAPPING = "probing"
    HEAVING = "getting up"
    HOLDING = "holding on"
    WAITING = "waiting to be let go"
    LYING = "slowing down to get up"


class Footing:
    """While it `has_the_robot`, its `effort` is to be sent. Tell it of every command `sent`."""

    def __init__(
        self, body: Body, period: float, joints: Joints, senses: Senses, rng: np.random.Generator
    ) -> None:
        low, high = (bound[joints.places[joints.passive]] for bound in body.bounds)
        self.tips = bool(np.any(high - low < NARROW))
        self.tilts = np.isin(np.arange(len(body.variables)), joints.places[joints.tilt])
        self.latency = senses.delay  # s from a state until its command is sent, and any known delay
        self.regulator: Regulator | None = None
        self.is_proven = False  # Whether that has held the robot for a while.
        self.stance = Stance.OFF
        self._body, self._period, self._joints = body, period, joints
        self._senses, self._rng = senses, rng
        self._learner = LocalLearner(body, period, joints)
        self._floor, self._hands = Floor(body, period, joints), Hands(period)
        self._learned = 0.0  # s of holding that it has learned from
        self._has_risen = False
        self._state: Floats | None = None
        self.restart()

    def restart(self) -> None:
        """The robot has been stopped, or put somewhere else."""
        if self.stance is Stance.HOLDING and not self.is_proven:
            self._learner.fell()
        self._learner.interrupt()
        self.fault: str | None = None
        self._sent = np.zeros((LONGEST_DELAY, len(self._body.actuators)))
        self._acted = self._sent[: remembered(self._period)]
        self._state, self._attempts = None, 0
        self._floor.forget()
        self._enter(Stance.WAITING if self.is_proven else self._first_stance)

    def give_way(self) -> None:
        """The learner's plans are to have the robot."""
        self.regulator, self.is_proven = None, False
        self._learner.forget()
        self._enter(Stance.OFF)

    @property
    def _first_stance(self) -> Stance:
        return Stance.TAPPING if self.tips else Stance.WATCHING

    def _enter(self, stance: Stance) -> None:
        self.stance = stance
        self._periods = self._borne_out = self._doubted = 0
        self._refuted = False
        self._hands.forget()
        if stance in (Stance.TAPPING, Stance.HEAVING):
            self._learner.looks_for_hands = stance is Stance.TAPPING and self.tips
        if stance is Stance.TAPPING:
            self._taps = Taps(self._body, self._period, self._joints, self._rng, not self.tips)
        elif stance is Stance.HEAVING:
            self._heaves = Heaves(self._body, self._period)
            self._learner.forget()

    def _hold_on(self, home: Floats, state: Floats) -> None:
        assert self.regulator
        self._hold, self.fault = Hold(self.regulator, home, state, self._rng), None
        self._enter(Stance.HOLDING)

    @property
    def _seconds(self) -> float:
        """In this stance, by the transitions that have come."""
        return self._periods * self._period

    @property
    def has_the_robot(self) -> bool:
        return self.stance not in (Stance.OFF, Stance.WATCHING)

    def stands(self, state: Floats) -> bool:
        return (
            self.stance is Stance.HOLDING and self._apart(state, self._hold.regulator.rest) < NEAR
        )

    def has_stood_for(self, seconds: float) -> bool:
        return self.stance is Stance.HOLDING and self.is_proven and self._seconds > seconds

    @property
    def is_learning(self) -> bool:
        return self._learned < LEARNING

    def status(self, state: Floats) -> dict[str, str]:
        status = {"phase": "holding" if self.stands(state) else self.stance.value}
        if self.regulator:
            places = zip(self._body.state_names, self.regulator.rest, self.tilts, strict=True)
            status["summit"] = ", ".join(f"{name} {x:+.3f}" for name, x, tilts in places if tilts)
        return status

    def effort(self, state: Floats) -> Floats:
        if self.stance is Stance.TAPPING:
            return self._taps.effort(state)
        if self.stance is Stance.HEAVING:
            return self._heaves.effort()
        if self.stance is Stance.LYING:
            assert self.regulator
            if (effort := unwinding(self.regulator, state)) is not None:
                return effort
            self._hold_on(state, state)
        if self.stance is Stance.HOLDING:
            return self._hold.effort(state, self._sent, self.is_learning, self._hands.are_suspected)
        return 0 * self._sent[0]

    def sent(self, effort: Floats) -> None:
        self._sent = np.vstack([effort, self._sent[:-1]])

    def observe(self, transition: Transition) -> list[Transition]:
        """Returns those that were held back, and that the full model may now learn from."""
        if self.stance is Stance.OFF:
            return []
        if self._state is not None and self._apart(transition.state, self._state) > NEAR:
            self.restart()  # A simulator has begun a new episode.
        self._state, self._periods = transition.next_state, self._periods + 1
        self._acted = np.vstack([transition.effort, self._acted[:-1]])
        row, lies = Row(transition, self._acted), self.tips and self._floor.note(self._state)
        if self.stance is Stance.WATCHING and self._is_swinging(transition):
            self.give_way()
        elif self.stance is Stance.WATCHING:
            self._search(row, WATCHED)
        elif self.stance is Stance.HOLDING:
            return [each.transition for each in self._go_on_holding(row, lies)]
        elif self.stance is Stance.WAITING:
            self._wait(row, lies)
        elif self.stance is Stance.HEAVING:
            self._heave(row)
        elif self.stance is Stance.TAPPING and lies:
            self._enter(Stance.HEAVING)
        elif self.stance is Stance.TAPPING:
            self._taps.note(transition)
            self._search(row, TAPPED if self.tips else WATCHED)
        return []

    def _apart(self, first: Floats, second: Floats) -> float:
        """In tilt, in `Body.scales`."""
        return float(np.abs(self._body.wrap(first - second) / self._body.scales)[self.tilts].max())

    def _is_swinging(self, transition: Transition) -> bool:
        """A body that is let go near a rest begins slowly. Violent pushes give no local model."""
        change = (transition.next_state - transition.state) / self._body.scales
        jolted = np.abs(change[self._joints.rates[self._joints.tilt]]).max() > JOLT * self._period
        early = self._seconds <= SETTING_OUT + self._period and not self._learner.sure
        return bool(jolted or (early and self._learner.sway() > STIR))

    def _search(self, row: Row, patience: float) -> None:
        learner, state = self._learner, row.transition.next_state
        learner.add(row)
        model = learner.fit() if learner.sway(free=False) > STIR else None
        if model and (found := self._worth_holding(model, state)):
            self.regulator, self._learned = found, 0.0
            self._taught = 0 if self.tips else len(learner.free)  # Those under bursts.
            self._has_risen = self.stance is Stance.HEAVING
            self._hold_on(learner.free[0].transition.state, state)
        elif self._seconds > patience or (not self.tips and learner.sway() > LOST):
            self.give_way()
        elif model and not self.tips:
            sway, falling = max(learner.sway(), SWAY), model.found.falling
            least = max(SUSPECT * SWAY / sway, LEAST_SUSPECT)
            if self.stance is Stance.WATCHING and falling > least and sway < NEAR:
                self._enter(Stance.TAPPING)
            elif self.stance is Stance.TAPPING and falling < -least:
                self.give_way()

    def _worth_holding(self, model: LocalModel, state: Floats) -> Regulator | None:
        sway, needed = self._learner.sway(), CLEAR
        if self.stance is Stance.TAPPING:
            needed = max(CLEAR_UNDER_TAPS * URGENT / max(sway, URGENT), 1.0)
        if sway < SWAY or model.found.clarity < needed:
            return None
        found = choose(model, state, self._senses, self.latency)
        start = self._learner.free[0].transition.state
        # Bursts may swing a body up to a rest, and that is the full model's to catch.
        return found if found and (self.tips or self._apart(found.rest, start) < NEAR) else None

    def _heave(self, row: Row) -> None:
        self._heaves.note(self._floor.lift(row.transition.next_state))
        if not self._floor.is_known:
            self._enter(Stance.TAPPING)
        elif self._seconds > HEAVED:
            self.fault = TOO_WEAK
        elif not self._floor.touches(row.transition):
            self._search(row, np.inf)

    def _wait(self, row: Row, lies: bool) -> None:
        assert self.regulator
        state = row.transition.next_state
        self._hands.note(row, self.regulator)
        if lies:
            self._get_up()
        elif self._hands.have_let_go:
            self._hold_on(state, state)

    def _get_up(self) -> None:
        self._attempts += 1
        self.fault = TOO_WEAK if self._attempts > ATTEMPTS else None
        self._enter(Stance.WAITING if self.fault else Stance.LYING)

    def _go_on_holding(self, row: Row, lies: bool) -> list[Row]:
        """Returns the rows that have turned out to be of the body alone."""
        state, hands = row.transition.next_state, self._hands
        if lies and self._has_risen:
            self._get_up()
            return []
        if lies or self._apart(state, self._hold.regulator.rest) > LOST:
            self._stop(FALLEN)
            return []
        if self._floor.touches(row.transition):
            hands.forget()
            return []
        untouched = hands.note(row, self._hold.regulator)
        if not self.is_proven:
            return self._put_to_the_test(row)
        if cause := hands.blocked() or (hands.hold_it and PICKED_UP):
            self._stop(cause)
            return []
        self._learned += self._period * (len(untouched) or WASTED)
        if untouched and self.is_learning:
            self._learner.sure += untouched
            self._refit(state)
        self._attempts *= not untouched
        return untouched

    def _put_to_the_test(self, row: Row) -> list[Row]:
        """A young model may have been fitted to a hand, or be too poor to tell one."""
        self._learner.add(row)
        self._refit(row.transition.next_state)
        doubted = self._refuted or self._hands.hold_it
        self._doubted = (self._doubted + 1) * doubted
        self._borne_out = (self._borne_out + 1) * (not doubted)
        if self._doubted * self._period > REFUTED or self._seconds > LEARNING:
            self.regulator = None
            self._enter(self._first_stance)
        elif self._borne_out * self._period > PROVEN and self.stands(row.transition.next_state):
            self.is_proven = True
            self._learner.confirm()
            self._hands.forget()
            return self._learner.sure[self._taught :]
        return []

    def _refit(self, state: Floats) -> None:
        if self._seconds > YOUNG and self._periods % max(1, round(REFIT / self._period)):
            return
        model, found = self._learner.fit(self._periods), None
        if model and model.found.clarity > CLEAR_ENOUGH:
            found = choose(model, state, self._senses, self.latency)
        self._refuted = found is None
        self.regulator = self._hold.regulator = found or self._hold.regulator

    def _stop(self, cause: str) -> None:
        """A body that can hang swings on after a fall, and is the learner's again."""
        if cause == FALLEN and not self.tips:
            self.give_way()
            return
        state = self._state
        self.restart()
        self.fault, self._state = cause, state
