"""A scripted driver and a scripted controller, on either side of the real robot node."""

import time

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import Trigger
from support import diagnostic_values
from trajectory_msgs.msg import JointTrajectory

PERIOD = 0.1
LIMITS = [1.5, 0.5]
ROBOT = {
    "scenario": "hardware",
    "joints": "[a, passive, b]",
    "max_effort": "[1.5, 0.0, 0.5]",
    "position_min": "[-1, 0, 0]",
    "position_max": "[1, 0, 0]",
    "max_velocity": 5,
    "period": PERIOD,
    "hold": 2,
    "horizon": 2,
    "random_steps": 4000,
}
BEST_EFFORT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)


class Driver:
    """Publishes joint states while the probe spins, and hears commands. Both are best-effort."""

    def __init__(self, probe, folder):
        self.folder = folder
        self.probe, self.node = probe, probe.node
        self.joints = {"a": (0.1, 0.0), "passive": (0.2, 0.0), "b": (0.3, 0.0)}
        self.stamp = time.time_ns
        self.publishers = [
            self.node.create_publisher(JointState, "joint_states", qos_profile_sensor_data)
            for _ in range(2)
        ]
        self.tick = self.publish
        self.commands = []
        self.subscribe()
        self.transitions = probe.listen(JointTrajectory, "transitions")
        self.reports = probe.diagnostics("robot")
        self.timer = self.node.create_timer(0.01, lambda: self.tick())
        self.names = ["a", "b"]
        self.wanted = [9.0, -0.25]  # The scripted controller's answer; None freezes it.

    def subscribe(self):
        self.subscription = self.node.create_subscription(
            Float64MultiArray,
            "commands",
            lambda message: self.commands.append((time.monotonic(), list(message.data))),
            BEST_EFFORT,
        )

    def publish(self, names=None, publisher=0, lag=0, **fields):
        names = names or list(self.joints)
        positions, velocities = zip(*(self.joints.get(n, (9.0, 9.0)) for n in names), strict=True)
        message = JointState(
            name=names, **{"position": positions, "velocity": velocities, **fields}
        )
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(self.stamp() - lag, 10**9)
        self.publishers[publisher].publish(message)
        self.published_at = time.monotonic()

    def obey(self, velocity_sign=1):
        """Move as damped springs do under the commands. A real controller checks for that."""
        states, last = np.zeros((3, 2)), [time.monotonic()]

        def tick():
            a, b = self.commands[-1][1] if self.commands else (0, 0)
            while last[0] < time.monotonic():
                forces = [a, a - 2 * b, 2 * b] - states @ [5.0, 2.0] * [1.0, 2.0, 0.7]
                states[:] += 0.002 * np.column_stack([states[:, 1], forces])
                last[0] += 0.002
            self.joints = dict(zip(self.joints, states * [1, velocity_sign], strict=True))
            self.publish()

        self.tick = tick

    def control(self):
        """Answer each state with `wanted`, as a controller that is up before the robot node."""
        answers = self.node.create_publisher(JointState, "stamped_commands", 10)

        def answer(state):
            if self.wanted:
                answers.publish(
                    JointState(header=state.header, name=self.names, effort=self.wanted)
                )

        self.node.create_subscription(JointState, "sampled_states", answer, 1)

    def start(self, *words, **parameters):
        self.control()
        self.robot = self.probe.start("robot", *words, **{**ROBOT, "autostart": True, **parameters})
        return self

    def button(self, topic="emergency_stop", quality=1):
        publisher = self.node.create_publisher(Bool, topic, quality)
        publisher.say = lambda value: publisher.publish(Bool(data=value))
        return publisher

    @property
    def said(self):
        return self.reports[-1].message if self.reports else ""

    def value(self, name):
        return diagnostic_values(self.reports[-1])[name] if self.reports else None

    def until(self, condition):
        try:
            self.probe.until(condition, 40)
        except AssertionError:
            raise AssertionError(f"timed out; the robot node says: {self.said}") from None

    def until_driven(self):
        count = len(self.commands)
        self.until(lambda: len(self.commands) > count and any(self.commands[-1][1]))
        return self

    def until_says(self, text):
        self.until(lambda: text in self.said)

    def ever_driven(self):
        return any(any(effort) for _, effort in self.commands)

    def stays_stopped(self):
        """Zero comes, and for longer than any action is held, nothing else."""
        self.probe.spin(4 * PERIOD)
        count = len(self.commands)
        self.probe.spin(6 * PERIOD)
        return not any(any(effort) for _, effort in self.commands[count - 1 :])

    def closing_zeros(self):
        """The times of the zeros that have come since the last effort."""
        times = []
        for when, effort in self.commands:
            times = [] if any(effort) else [*times, when]
        return times

    def is_released(self):
        """Zero is repeated for some tenths of a second, so that losing a few does no harm."""
        self.until(self.closing_zeros)
        self.probe.spin(0.7)
        zeros = self.closing_zeros()
        return len(zeros) >= 8 and zeros[-1] - zeros[0] > 0.25

    def trigger(self, service):
        return self.probe.call(Trigger, service)

    def change_state(self, label):
        from lifecycle_msgs.msg import Transition
        from lifecycle_msgs.srv import ChangeState

        transition = Transition(label=label)
        assert self.probe.call(ChangeState, "robot/change_state", transition=transition).success

    def fresh_transition(self):
        count = len(self.transitions)
        self.until(lambda: len(self.transitions) > count + 3)
        return self.transitions[-1]

    def check_limits(self):
        for _, effort in self.commands:
            assert all(abs(value) <= limit for value, limit in zip(effort, LIMITS, strict=True))
