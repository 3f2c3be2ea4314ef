"""A robot's readings from all of their topics, as samples of its joints on its own clock."""

import math
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

from empowerment_ros.hardware.clock import RobotClock
from empowerment_ros.hardware.merging import Merger
from empowerment_ros.hardware.readings import Sample
from empowerment_ros.hardware.sources import Channel
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes.base import ScenarioNode
from empowerment_ros.nodes.messages import BILLION
from empowerment_ros.nodes.robot.feeds import Feed, JointFeed
from empowerment_ros.nodes.tap import Tap
from empowerment_ros.runs.bodies import wiring_of


class RobotInput:
    """`on_reset` is called before the first sample after a simulation's time has gone back."""

    def __init__(
        self,
        node: ScenarioNode,
        body: Body,
        tap: Tap,
        on_sample: Callable[[Sample], None],
        on_reset: Callable[[], None],
    ) -> None:
        settings = node.settings
        self.clock = RobotClock()
        self._node, self._body, self._on_sample, self._on_reset = node, body, on_sample, on_reset
        self._simulated = settings.use_sim_time
        self._follows = self._simulated and not settings.bag  # A replay keeps a pace of its own.
        self._resets = 0
        self._wiring = wiring_of(settings)
        fields = self._wiring.fields
        self._merger = Merger([[self._turn(Channel(t, f)) for f in fields[t]] for t in fields])
        self._feeds = [
            (Feed if topic else JointFeed)(
                node, tap, topic or settings.state_topic, fields[topic], partial(self._take, index)
            )
            for index, topic in enumerate(fields)
        ]

    def _turn(self, channel: Channel) -> float:
        """The reading at which it may wrap. A velocity does not, nor a joint on a long rail."""
        if (joint := self._wiring.joint_of(channel)) is None or self._body.scales[joint] > 1:
            return math.inf
        return math.tau / self._body.variables[joint].scale

    @property
    def topics(self) -> list[str]:
        return [feed.topic for feed in self._feeds]

    @property
    def dropped(self) -> Counter[str]:
        return sum((feed.dropped for feed in self._feeds), Counter())

    def _published_time(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / BILLION) if self._simulated else 0.0

    def now(self) -> float:
        """On the robot's clock."""
        self.clock.read(time.monotonic(), self._published_time() if self._follows else 0.0)
        return self._heed_resets()

    def _heed_resets(self) -> float:
        if self._resets != self.clock.resets:
            self._resets = self.clock.resets
            self._merger.forget()
            self._on_reset()
        return self.clock.now

    def _take(self, topic: int, sample: Sample, sent_at: float) -> None:
        now = self.now()
        if self._follows:
            self.clock.stamp(sample.stamp, topic)
            now = self._heed_resets()
        stamp = sample.stamp or self._published_time() or sent_at
        if merged := self._merger.add(topic, sample._replace(received=now, stamp=stamp)):
            self._on_sample(self._wiring.joints_from(merged))

    def survey(self) -> str | None:
        """Look for topics that have yet to be found. Returns any rivalry. Ask often."""
        for feed in self._feeds:
            feed.survey()
        return self.rivalry()

    def rivalry(self) -> str | None:
        return next(filter(None, (feed.rivalry() for feed in self._feeds)), None)

    def problem(self) -> str | None:
        """Why no samples are coming, if none are."""
        return "; ".join(filter(None, (feed.problem() for feed in self._feeds))) or None
