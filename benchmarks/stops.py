"""Starts of the robot node under a stop that another process holds, and then with it released."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

import rclpy
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

BUTTON = """
import sys, time, rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool
rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
button = rclpy.create_node("button").create_publisher(Bool, "/emergency_stop", latched)
button.publish(Bool(data=sys.argv[1] == "True"))
time.sleep(1e6)
"""
ROBOT = ["joints:=[a]", "max_effort:=[1.0]", "max_velocity:=[9.0]", "autostart:=true"]
ANSWERS = 40  # States answered with full effort, after which a start counts as held.
PATIENCE = 60.0  # s


@contextmanager
def running(*words: str) -> Iterator[None]:
    with subprocess.Popen([sys.executable, *words], stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


class Rig:
    """A driver, and a controller that is up first and always asks for full effort."""

    def __init__(self) -> None:
        self.node = node = rclpy.create_node("rig")
        states = node.create_publisher(JointState, "joint_states", 1)
        self._answers = node.create_publisher(JointState, "stamped_commands", 1)
        still = JointState(name=["a"], position=[0.0], velocity=[0.0])
        node.create_timer(0.02, lambda: states.publish(still))
        node.create_subscription(JointState, "sampled_states", self._answer, 1)
        node.create_subscription(Float64MultiArray, "commands", self._obey, 100)
        self._answered, self._driven = 0, False

    def _answer(self, state: JointState) -> None:
        self._answered += 1
        self._answers.publish(JointState(header=state.header, name=["a"], effort=[1.0]))

    def _obey(self, command: Float64MultiArray) -> None:
        self._driven |= any(command.data)

    def start(self) -> float | None:
        """Seconds from starting a robot node until an effort came, if one did."""
        self._spin_until(time.monotonic() + 0.3)  # What the last one sent.
        self._answered, self._driven, began = 0, False, time.monotonic()
        words = [word for parameter in ROBOT for word in ("-p", parameter)]
        with running("-m", "empowerment_ros.nodes.entry", "robot", "--ros-args", *words):
            while not self._driven and self._answered < ANSWERS:
                rclpy.spin_once(self.node, timeout_sec=0.1)
                if time.monotonic() > began + PATIENCE:
                    raise SystemExit("the robot node never got under way")
            return time.monotonic() - began if self._driven else None

    def _spin_until(self, end: float) -> None:
        while time.monotonic() < end:
            rclpy.spin_once(self.node, timeout_sec=0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held", type=int, default=50, help="starts under a stop, for each load")
    parser.add_argument("--released", type=int, default=5, help="the same with it released")
    parser.add_argument("--busy", type=int, nargs="+", default=[0, 2], help="busy processes")
    arguments = parser.parse_args()
    rclpy.init()
    rig = Rig()
    for busy in arguments.busy:
        with ExitStack() as load:
            for _ in range(busy):
                load.enter_context(running("-c", "while True: pass"))
            for pressed, count in ((True, arguments.held), (False, arguments.released)):
                with running("-c", BUTTON, str(pressed)):
                    time.sleep(3)  # Until it has been pressed.
                    times = [each for _ in range(count) if (each := rig.start()) is not None]
                after = f", after {min(times):.1f} to {max(times):.1f} s" if times else ""
                state = "held" if pressed else "released"
                print(f"{busy} busy, {state}: {len(times)} of {count} drove{after}", flush=True)


if __name__ == "__main__":
    main()
