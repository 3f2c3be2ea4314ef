"""Ways to use the product from outside: as a command, and over DDS."""

import itertools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

COMMAND = [sys.executable, "-m", "empowerment_ros.cli.main"]
DATA = Path(os.environ.get("EMPOWERMENT_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
RELEASED = DATA.parent / "released"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the third-party recordings are absent")
EXAMPLES = Path(__file__).parents[1] / "examples"
PLANT_FILE = """
import math, numba, numpy as np
STATE, PERIODS, INITIAL_STATE = ["angle", "angle_rate"], {{"angle": math.tau}}, [math.pi, 0]
EFFORTS = {{"torque": 5 * {length}}}
{jit}
def step(state, effort, dt):
    angle, rate = state
    {body}
    for _ in range(4):
        angle += rate * dt / 8
        rate += dt / 4 * ((effort[0] - 0.05 * rate) / {length} + 9.81 * math.sin(angle)) / {length}
        angle += rate * dt / 8
    return np.array([angle, rate])
"""
PATIENCE = 120  # s; enough to compile every kernel on a busy machine
_namespaces = (f"/test_{os.getpid()}_{number}" for number in itertools.count())


def empowerment(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def start(command, **options):
    """Start in a process group of its own, as a shell would."""
    return subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        **options,
    )


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def wait_until(condition, timeout=PATIENCE, pause=lambda: time.sleep(0.02)):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        pause()


def wait_for_rows(folder, count):
    path = folder / "trajectory.csv"
    wait_until(lambda: path.exists() and path.read_text().count("\n") > count)


def alive(processes):
    def running(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(running, processes))


def diagnostic_values(status):
    return {item.key: item.value for item in status.values}


class Probe:
    """A node in a fresh namespace, and the product's nodes that a test starts beside it."""

    def __init__(self, rclpy):
        from rclpy.executors import SingleThreadedExecutor

        self.namespace = next(_namespaces)
        self.node = rclpy.create_node("probe", namespace=self.namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self._processes = []

    def start(self, name, *words, env=None, **parameters):
        command = [sys.executable, "-m", "empowerment_ros.nodes.entry", name, "--ros-args"]
        command += [] if "namespace" in parameters else ["-r", f"__ns:={self.namespace}"]
        for key, value in parameters.items():
            command += ["-p", f"{key}:={value}"]
        return self.adopt([*command, *words], env=env)

    def adopt(self, command, **options):
        """Start any command, to be ended with the probe."""
        self._processes.append(start(command, **options))
        return self._processes[-1]

    def listen(self, kind, topic):
        """A list that grows by each message on `topic` while the probe spins."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, 1000)
        return heard

    def diagnostics(self, name, namespace=None):
        """A list that grows by each status of the node `name`."""
        from diagnostic_msgs.msg import DiagnosticArray

        heard, full_name = [], f"{self.namespace if namespace is None else namespace}/{name}"
        self.node.create_subscription(
            DiagnosticArray,
            "/diagnostics",
            lambda message: heard.extend(s for s in message.status if s.name == full_name),
            100,
        )
        return heard

    def until(self, condition, timeout=PATIENCE):
        wait_until(condition, timeout, lambda: self._executor.spin_once(timeout_sec=0.01))

    def spin(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done, 20)
        return future.result()

    def stop_all(self):
        for process in self._processes:
            process.terminate()
            process.send_signal(signal.SIGCONT)
        for process in self._processes:
            try:
                process.wait(30)
            finally:
                process.kill()

    def close(self):
        self.stop_all()
        self._executor.shutdown()
        self.node.destroy_node()
