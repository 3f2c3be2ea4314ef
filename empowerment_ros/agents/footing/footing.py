"""The state machine that keeps a learner on its feet.

    WATCHING ─────────────┐                 ┌─ it lands ─▶ LYING ───┐
    TAPPING ◀─▶ HEAVING ──┴─ a summit ─▶ HOLDING ◀──────────────────┤
       ▲                     nearby       │ └─ a stop ───▶ WAITING ─┘
       └───────── the model is refuted ───┘

A body that tips is tapped from the start. One that can hang is watched under the learner's own
bursts, and tapped only if it seems to be falling. If there is nothing to hold on to, it is OFF.
When its hold fails, it is BRAKING before anything else.
"""

from collections.abc import Callable
from enum import Enum
from functools import partial

import numpy as np

from empowerment_ros.agents.agent import FALLEN, NOT_LET_GO, PICKED_UP
from empowerment_ros.agents.footing.braking import Braking
from empowerment_ros.agents.footing.floor import Floor
from empowerment_ros.agents.footing.hands import HandDetector
from empowerment_ros.agents.footing.hold import Hold, slowing_command
from empowerment_ros.agents.footing.search import CLEAR, Search
from empowerment_ros.agents.footing.taps import Heaves, Taps
from empowerment_ros.agents.summit.agent import Senses
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.local.model import Joints, Row, history_length
from empowerment_ros.planning.observer import LONGEST_DELAY
from empowerment_ros.planning.regulator import Regulator
from empowerment_ros.planning.route import NEAR

NARROW = 3.3  # rad. A passive joint with less range than about half a turn cannot swing up.
LOST = 1.0  # `Body.scales` of tilt from the rest, at which it has fallen.
WATCHED, TAPPED, HEAVED = 1.5, 10.0, 8.0  # s, after which each is given up
# For this many seconds after a hold begins, the model is refitted as often as during a search.
YOUNG = 0.4
# These are the seconds between fits during a search, and later in a hold.
SEARCH, REFIT = 0.02, 0.1
PROVEN, REFUTED = 0.6, 0.3  # s for which the fits must bear a model out, or fail to
LEARNING = 4.0  # s of holding after which the model stays as it is
# A period that a hand disturbed counts towards that time by this share, so that learning always
# ends.
WASTED = 0.3
SHORT_LIVED, FAILURES = 8.0, 2  # A proven model is dropped after so many holds in a row that short.
# A hold confirms its model only while each motor's speed is under this many times the regulator's
# `reach` times its `fall_rate`.
CALM = 1.0
ATTEMPTS = 3  # It tries so many times to get up with one model.
TOO_WEAK = "the robot lies near a bound, and its motor does not lift it; stand it up"


class Stance(Enum):
    OFF = "off"
    WATCHING = "watching"
    TAPPING = "probing"
    HEAVING = "getting up"
    HOLDING = "holding on"
    BRAKING = "braking"
    WAITING = "waiting to be let go"
    LYING = "slowing down to get up"


class Footing:
    """While it `is_in_control`, send its `effort`. Report every command to it through `sent`."""

    def __init__(
        self, body: Body, period: float, joints: Joints, senses: Senses, seed: int, real: bool
    ) -> None:
        """Only a `real` robot has hands about it, and an interlock to stop it."""
        low, high = (bound[joints.places[joints.passive]] for bound in body.bounds)
        self.tips = bool(np.any(high - low < NARROW))
        self.search = Search(body, period, joints, senses)
        self.regulator: Regulator | None = None
        self.is_proven = False  # Whether that has held the robot for a while.
        self.stance = Stance.OFF
        self._body, self._period, self._joints = body, period, joints
        self._learner, self._rng = self.search.learner, np.random.default_rng([seed, 4])
        self._real = real
        self._floor, self._detector = Floor(body, period, joints), HandDetector(period)
        self._learned = 0.0  # s of holding that it has learned from
        # A wheel with no bounds is taken for a reaction wheel. One that rolls cannot lift a robot.
        self._can_rise = not body.is_told_motion and all(body.periods[joints.places[joints.driven]])
        self._has_risen = False
        # These count the transitions passed on to the full model, and the holds in a row that ended
        # soon.
        self._passed_on = self._failures = 0
        # The learner must take back so many transitions, which were passed on under a model that
        # has since failed.
        self.to_retract = 0
        self._state: Floats | None = None
        self.restart()

    def restart(self, lifted: bool = False) -> None:
        """The robot has been stopped, or put somewhere else."""
        if self.stance is Stance.HOLDING and not lifted:
            self._note_fall()
        self._learner.interrupt()
        self.fault: str | None = None
        self._sent = np.zeros((LONGEST_DELAY, len(self._body.actuators)))
        self._acted = self._sent[: history_length(self._period)]
        self._state, self._attempts, self._searched = None, 0, 0.0
        self._floor.forget()
        self._enter(Stance.WAITING if self.is_proven else self._first_stance)

    def _note_fall(self) -> None:
        if not self.is_proven:
            self._learner.fell()
            return
        self._failures = (self._failures + 1) * (self._seconds < SHORT_LIVED)
        if self._failures >= FAILURES:
            self.to_retract, self._passed_on, self._failures = (
                self.to_retract + self._passed_on,
                0,
                0,
            )
            self.regulator, self.is_proven = None, False
            self._learner.forget()

    def hand_over(self) -> None:
        """Give up control of the robot to the learner."""
        self.regulator, self.is_proven = None, False
        self._learner.forget()
        self._enter(Stance.OFF)

    @property
    def _first_stance(self) -> Stance:
        return Stance.TAPPING if self.tips else Stance.WATCHING

    def _enter(self, stance: Stance) -> None:
        self.stance = stance
        self._periods = self._confirming_periods = self._doubting_periods = 0
        self._refuted = False
        self._detector.forget()
        if stance in (Stance.TAPPING, Stance.HEAVING):
            self._learner.looks_for_hands = stance is Stance.TAPPING and self.tips
        if stance is Stance.TAPPING:
            self._taps = Taps(self._body, self._period, self._joints, self._rng, not self.tips)
        elif stance is Stance.HEAVING:
            self._heaves, self.fault = Heaves(self._body, self._period), None
            self._learner.forget()

    def _hold_on(self, home: Floats, state: Floats) -> None:
        assert self.regulator
        self._hold, self.fault = Hold(self.regulator, home, state, self._rng), None
        self._impulse = 0 * self._sent[0]
        self._enter(Stance.HOLDING)

    def _brake(self, state: Floats, then: Callable[[], None]) -> None:
        self._braking = Braking(self._body, self._period, self._impulse, state)
        self.regulator, self.is_proven, self._after_braking = None, False, then
        self._enter(Stance.BRAKING)

    @property
    def _seconds(self) -> float:
        """The time spent in this stance, as counted by the transitions that have come."""
        return self._periods * self._period

    @property
    def is_in_control(self) -> bool:
        return self.stance not in (Stance.OFF, Stance.WATCHING)

    def stands(self, state: Floats) -> bool:
        return (
            self.stance is Stance.HOLDING and self._apart(state, self._hold.regulator.rest) < NEAR
        )

    def may_leave_for(self, summit: Floats) -> bool:
        """A body that tips has no other rest to go to. Any other is first learned where it is."""
        if self.tips or self.is_learning or self.regulator is None:
            return False
        return self._apart(summit, self.regulator.rest) > NEAR

    def has_stood_for(self, seconds: float) -> bool:
        return self.stance is Stance.HOLDING and self.is_proven and self._seconds > seconds

    @property
    def is_learning(self) -> bool:
        return self._learned < LEARNING

    def status(self, state: Floats) -> dict[str, str]:
        status = {"phase": "holding" if self.stands(state) else self.stance.value}
        if self.regulator:
            names, rest = self._body.state_names, self.regulator.rest
            tilts = self._joints.places[self._joints.tilt]
            status["summit"] = ", ".join(f"{names[each]} {rest[each]:+.3f}" for each in tilts)
        return status

    def effort(self, state: Floats) -> Floats:
        if self.stance is Stance.BRAKING:
            if (effort := self._braking.effort(state)) is not None:
                return effort
            self._after_braking()
        if self.stance is Stance.TAPPING:
            return self._taps.effort(state)
        if self.stance is Stance.HEAVING:
            return self._heaves.effort()
        if self.stance is Stance.LYING:
            assert self.regulator
            if (effort := slowing_command(self.regulator, state)) is not None:
                return effort
            self._hold_on(state, state)
        if self.stance is Stance.HOLDING:
            return self._hold.effort(
                state, self._sent, self.is_learning, self._detector.hand_is_suspected
            )
        return 0 * self._sent[0]

    def sent(self, effort: Floats) -> None:
        self._sent = np.vstack([effort, self._sent[:-1]])
        if self.stance is Stance.HOLDING:
            self._impulse = self._impulse + self._period * effort

    def observe(self, transition: Transition) -> list[Transition]:
        """Returns the earlier transitions that are now known to be free of any hand.

        The full model may learn from those.
        """
        if self.stance is Stance.OFF:
            return []
        if self._state is not None and self._apart(transition.state, self._state) > NEAR:
            self.restart()  # A simulator has begun a new episode.
        self._state, self._periods = transition.next_state, self._periods + 1
        self._searched += self._period * (not self.is_proven)
        self._acted = np.vstack([transition.effort, self._acted[:-1]])
        row, lies = Row(transition, self._acted), self._lies(self._state)
        if self.stance is Stance.WATCHING and self.search.is_swinging(transition, self._seconds):
            self.hand_over()
        elif self.stance is Stance.WATCHING:
            self._look(row, WATCHED)
        elif self.stance is Stance.HOLDING:
            clean = self._go_on_holding(row, lies)
            self._passed_on += len(clean)
            return [each.transition for each in clean]
        elif self.stance is Stance.WAITING:
            self._wait(row, lies)
        elif self.stance is Stance.HEAVING:
            self._heave(row)
        elif self.stance is Stance.TAPPING:
            self._tap(row, lies)
        return []

    def _tap(self, row: Row, lies: bool) -> None:
        self._taps.note(row.transition)
        if lies and self._can_rise:
            self._enter(Stance.HEAVING)
        elif self._taps.need_room or (self._searched > TAPPED and not self._real):
            self.hand_over()
        elif self._real and (lies or self._searched > TAPPED):
            self.fault = FALLEN if lies else NOT_LET_GO
        else:
            self._look(row, np.inf if self.tips else WATCHED)

    def _apart(self, first: Floats, second: Floats) -> float:
        return self._joints.apart(self._body, first, second)

    def _lies(self, state: Floats) -> bool:
        """A body that stands is still too, and its IMU's zero may put that anywhere."""
        known = self.regulator if self.stance in (Stance.HOLDING, Stance.WAITING) else None
        if known and self._apart(state, known.rest) < NEAR:
            self._floor.pass_over()
            return False
        return self.tips and self._floor.note(state)

    def _is_due(self, interval: float) -> bool:
        return not self._periods % max(1, round(interval / self._period))

    def _look(self, row: Row, patience: float) -> None:
        search, learner, state = self.search, self._learner, row.transition.next_state
        learner.add(row)
        if not self._is_due(SEARCH):
            return
        found = search.find(state, tapped=self.stance is Stance.TAPPING)
        start = (learner.free or [row])[0].transition.state
        # Bursts may swing a body up to a rest, and that is the full model's to catch.
        if found and (self.tips or self._apart(found.rest, start) < NEAR):
            self.regulator, self._learned = found, 0.0
            self._has_risen = self.stance is Stance.HEAVING
            self._hold_on(start, state)
        elif self._seconds > patience or search.surely_hangs:
            self.hand_over()
        elif self.tips:
            return
        elif learner.sway() > LOST or (self.stance is Stance.TAPPING and search.leaning < 0):
            self.hand_over()
        elif self.stance is Stance.WATCHING and search.leaning > 0 and learner.sway() < NEAR:
            self._enter(Stance.TAPPING)

    def _heave(self, row: Row) -> None:
        self._heaves.note(self._floor.lift(row.transition.next_state))
        if not self._floor.is_known:
            self._enter(Stance.TAPPING)
        elif self._seconds > HEAVED:
            self.fault = TOO_WEAK
        elif not self._floor.touches(row.transition):
            self._look(row, np.inf)

    def _wait(self, row: Row, lies: bool) -> None:
        assert self.regulator
        state = row.transition.next_state
        self._detector.note(row, self.regulator)
        if lies and self._can_rise:
            self._get_up()
        elif not self.tips and self._apart(state, self.regulator.rest) > NEAR:
            self.hand_over()
        elif self._detector.body_is_released or not len(self._joints.passive):
            self._hold_on(state, state)

    def _get_up(self) -> None:
        self._attempts += 1
        self.fault = TOO_WEAK if self._attempts > ATTEMPTS else None
        self._enter(Stance.WAITING if self.fault else Stance.LYING)

    def _go_on_holding(self, row: Row, lies: bool) -> list[Row]:
        """Returns the rows that have turned out to be of the body alone."""
        state, detector = row.transition.next_state, self._detector
        if lies and self._has_risen:
            self._get_up()
            return []
        if lies or self._apart(state, self._hold.regulator.rest) > LOST:
            self._stop(FALLEN)
            return []
        if self._floor.touches(row.transition):
            detector.forget()
            return []
        untouched = detector.note(row, self._hold.regulator)
        if not self.is_proven:
            return self._test_young_model(row)
        if cause := detector.blocked() or (detector.body_is_held and PICKED_UP):
            self._stop(cause)
            return []
        self._learned += self._period * (len(untouched) or WASTED)
        if untouched and self.is_learning:
            self._learner.sure += untouched
            self._refit(state)
        self._attempts *= not untouched
        return untouched

    def _test_young_model(self, row: Row) -> list[Row]:
        """A young model may have been fitted to a hand, or be too poor to tell one."""
        state, detector, joints = row.transition.next_state, self._detector, self._joints
        self._learner.add(row)
        self._refit(state)
        held, regulator = detector.body_is_held, self._hold.regulator
        speeds = np.abs(state[joints.rates[joints.driven]]) / (
            regulator.reach * regulator.fall_rate
        )
        calm = self.stands(state) and (speeds.max() < CALM or self._has_risen)
        self._doubting_periods = (self._doubting_periods + 1) * (held or self._refuted)
        self._confirming_periods = (self._confirming_periods + 1) * (
            calm and not self._doubting_periods
        )
        doubted = self._doubting_periods * self._period > REFUTED or self._seconds > LEARNING
        if self._real and (detector.motor_is_saturated or (doubted and held)):
            self._stop(PICKED_UP)
        elif doubted and self.tips:
            self.regulator = None
            self._enter(Stance.TAPPING)
        elif doubted:
            self._brake(state, partial(self._enter, Stance.WATCHING))
        elif (
            self._confirming_periods * self._period > PROVEN
            and regulator.model.found.clarity > CLEAR
        ):
            self.is_proven = True
            self._learner.confirm(round(PROVEN / self._period))
            self._detector.forget()
            return list(self._learner.sure)
        return []

    def _refit(self, state: Floats) -> None:
        if not self._is_due(SEARCH if self._seconds <= YOUNG else REFIT):
            return
        found = self.search.refine(state, self._periods)
        self._refuted = found is None
        self.regulator = self._hold.regulator = found or self._hold.regulator

    def _stop(self, cause: str) -> None:
        """A body that can hang swings on after a fall, and is the learner's again."""
        state = self._state
        if cause == FALLEN and not self.tips and state is not None:
            self._brake(state, self.hand_over)
            return
        self.restart(lifted=cause == PICKED_UP)
        self.fault, self._state = cause, state
