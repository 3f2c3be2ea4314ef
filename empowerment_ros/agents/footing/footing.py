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
from empowerment_ros.agents.footing.hands import Hands
from empowerment_ros.agents.footing.hold import Hold, unwinding
from empowerment_ros.agents.footing.search import CLEAR, Search
from empowerment_ros.agents.footing.taps import Heaves, Taps
from empowerment_ros.agents.summit.agent import Senses
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body, Transition
from empowerment_ros.models.local.model import Joints, Row, remembered
from empowerment_ros.planning.observer import LONGEST_DELAY
from empowerment_ros.planning.regulator import Regulator
from empowerment_ros.planning.route import NEAR

NARROW = 3.3  # rad. A passive joint with less range than about half a turn cannot swing up.
LOST = 1.0  # `Body.scales` of tilt from the rest, at which it has fallen.
WATCHED, TAPPED, HEAVED = 1.5, 10.0, 8.0  # s, after which each is given up
YOUNG = 0.4  # s for which a held model is refitted as often as one is searched for
SEARCH, REFIT = 0.02, 0.1  # s between fits: then, and later
PROVEN, REFUTED = 0.6, 0.3  # s for which the fits must bear a model out, or fail to
LEARNING = 4.0  # s of holding after which the model stays as it is
WASTED = 0.3  # The share of a disturbed period that counts towards that, so that it ends.
SHORT_LIVED, FAILURES = 8.0, 2  # A proven model is dropped after so many holds in a row that short.
CALM = 1.0  # A motor's most speed that bears a model out, in its reach at the pace of a fall.
ATTEMPTS = 3  # To get up with one model.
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
    """While it `has_the_robot`, its `effort` is to be sent. Tell it of every command `sent`."""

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
        self._floor, self._hands = Floor(body, period, joints), Hands(period)
        self._learned = 0.0  # s of holding that it has learned from
        # A wheel with no bounds is taken for a reaction wheel. One that rolls cannot lift a robot.
        self._can_rise = not body.is_told_motion and all(body.periods[joints.places[joints.driven]])
        self._has_risen = False
        self._lessons = self._failures = 0  # Those that it has given, and holds that ended soon.
        self.recanted = 0  # Lessons that have proved false, for the learner to take back.
        self._state: Floats | None = None
        self.restart()

    def restart(self, lifted: bool = False) -> None:
        """The robot has been stopped, or put somewhere else."""
        if self.stance is Stance.HOLDING and not lifted:
            self._take_a_fall()
        self._learner.interrupt()
        self.fault: str | None = None
        self._sent = np.zeros((LONGEST_DELAY, len(self._body.actuators)))
        self._acted = self._sent[: remembered(self._period)]
        self._state, self._attempts, self._searched = None, 0, 0.0
        self._floor.forget()
        self._enter(Stance.WAITING if self.is_proven else self._first_stance)

    def _take_a_fall(self) -> None:
        if not self.is_proven:
            self._learner.fell()
            return
        self._failures = (self._failures + 1) * (self._seconds < SHORT_LIVED)
        if self._failures >= FAILURES:
            self.recanted, self._lessons, self._failures = self.recanted + self._lessons, 0, 0
            self.regulator, self.is_proven = None, False
            self._learner.forget()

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
        """In this stance, by the transitions that have come."""
        return self._periods * self._period

    @property
    def has_the_robot(self) -> bool:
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
            if (effort := unwinding(self.regulator, state)) is not None:
                return effort
            self._hold_on(state, state)
        if self.stance is Stance.HOLDING:
            return self._hold.effort(state, self._sent, self.is_learning, self._hands.are_suspected)
        return 0 * self._sent[0]

    def sent(self, effort: Floats) -> None:
        self._sent = np.vstack([effort, self._sent[:-1]])
        if self.stance is Stance.HOLDING:
            self._impulse = self._impulse + self._period * effort

    def observe(self, transition: Transition) -> list[Transition]:
        """Returns those that were held back, and that the full model may now learn from."""
        if self.stance is Stance.OFF:
            return []
        if self._state is not None and self._apart(transition.state, self._state) > NEAR:
            self.restart()  # A simulator has begun a new episode.
        self._state, self._periods = transition.next_state, self._periods + 1
        self._searched += self._period * (not self.is_proven)
        self._acted = np.vstack([transition.effort, self._acted[:-1]])
        row, lies = Row(transition, self._acted), self._lies(self._state)
        if self.stance is Stance.WATCHING and self.search.is_swinging(transition, self._seconds):
            self.give_way()
        elif self.stance is Stance.WATCHING:
            self._look(row, WATCHED)
        elif self.stance is Stance.HOLDING:
            lessons = self._go_on_holding(row, lies)
            self._lessons += len(lessons)
            return [each.transition for each in lessons]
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
            self.give_way()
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
            self.give_way()
        elif self.tips:
            return
        elif learner.sway() > LOST or (self.stance is Stance.TAPPING and search.leaning < 0):
            self.give_way()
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
        self._hands.note(row, self.regulator)
        if lies and self._can_rise:
            self._get_up()
        elif not self.tips and self._apart(state, self.regulator.rest) > NEAR:
            self.give_way()
        elif self._hands.have_let_go or not len(self._joints.passive):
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
        state, hands, joints = row.transition.next_state, self._hands, self._joints
        self._learner.add(row)
        self._refit(state)
        held, regulator = hands.hold_it, self._hold.regulator
        speeds = np.abs(state[joints.rates[joints.driven]]) / (regulator.reach * regulator.pace)
        calm = self.stands(state) and (speeds.max() < CALM or self._has_risen)
        self._doubted = (self._doubted + 1) * (held or self._refuted)
        self._borne_out = (self._borne_out + 1) * (calm and not self._doubted)
        doubted = self._doubted * self._period > REFUTED or self._seconds > LEARNING
        if self._real and (hands.let_it_race or (doubted and held)):
            self._stop(PICKED_UP)
        elif doubted and self.tips:
            self.regulator = None
            self._enter(Stance.TAPPING)
        elif doubted:
            self._brake(state, partial(self._enter, Stance.WATCHING))
        elif self._borne_out * self._period > PROVEN and regulator.model.found.clarity > CLEAR:
            self.is_proven = True
            self._learner.confirm(round(PROVEN / self._period))
            self._hands.forget()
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
            self._brake(state, self.give_way)
            return
        self.restart(lifted=cause == PICKED_UP)
        self.fault, self._state = cause, state
