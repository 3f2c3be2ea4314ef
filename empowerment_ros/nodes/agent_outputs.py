"""What a controller tells the world about a decision, once the command is on its way."""

from collections import deque

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from std_msgs.msg import Float64, Float64MultiArray

from empowerment_ros.agents.agent import Agent, Decision
from empowerment_ros.arrays import Floats
from empowerment_ros.mechanics.body import Body
from empowerment_ros.nodes import topics
from empowerment_ros.nodes.markers import Display
from empowerment_ros.nodes.messages import steps_message


class AgentOutputs:
    def __init__(self, node: Node, agent: Agent, body: Body, period: float) -> None:
        self._agent = agent
        self._period = period
        self._empowerment = node.create_publisher(Float64, topics.EMPOWERMENT, topics.EVERY)
        self._scores = node.create_publisher(Float64MultiArray, topics.ACTION_SCORES, topics.EVERY)
        self._steps = node.create_publisher(DiagnosticArray, topics.STEPS, topics.EVERY)
        self._display = Display(node, body)
        self._recent_times: deque[float] = deque(maxlen=1000)
        self._assessment: dict[str, float] = {}
        self.decisions = 0
        self.missed_deadlines = 0

    def greet(self) -> None:
        """An empty message. A recorder that hears it knows that it will miss no step."""
        self._steps.publish(DiagnosticArray())

    def publish(self, stamp: int, state: Floats, decision: Decision, seconds: float) -> None:
        """Assess the state at `stamp`, whose decision took `seconds`, and publish it all."""
        self.decisions += 1
        self.missed_deadlines += seconds > self._period
        self._recent_times.append(seconds)
        self._assessment = self._agent.assess(state)
        self._empowerment.publish(Float64(data=self._assessment["empowerment"]))
        self._scores.publish(Float64MultiArray(data=decision.scores.tolist()))
        figures = {**self._assessment, "decision_time": seconds}
        self._steps.publish(steps_message(stamp, "controller", figures, self._agent.problem()))
        self._display.show_outcomes(stamp, lambda: self._agent.outcomes(state))

    def diagnostics(self) -> dict[str, float]:
        values = {"decisions": self.decisions, "missed_deadlines": self.missed_deadlines}
        if not self._recent_times:
            return {**values}
        median, p99 = (1e3 * np.percentile(self._recent_times, [50, 99])).round(3)
        return {**values, "decision_ms_median": median, "decision_ms_p99": p99, **self._assessment}
