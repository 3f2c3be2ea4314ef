"""Entry points of the node executables. ROS and numba load only once Ctrl-C is taken care of."""

import importlib
import os
import signal
import sys

NODES = {
    "controller": "ControllerNode",
    "player": "PlayerNode",
    "recorder": "RecorderNode",
    "robot": "RobotNode",
    "simulator": "SimulatorNode",
    "stand_in": "StandInNode",
}


def run(name: str) -> int:
    # While importing and compiling there is nothing to save, and no traceback to show.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    from empowerment_ros.nodes.process import serve

    return serve(getattr(importlib.import_module(f"empowerment_ros.nodes.{name}"), NODES[name]))


def controller() -> int:
    return run("controller")


def player() -> int:
    return run("player")


def recorder() -> int:
    return run("recorder")


def robot() -> int:
    return run("robot")


def stand_in() -> int:
    return run("stand_in")


def simulator() -> int:
    return run("simulator")


if __name__ == "__main__":
    sys.exit(run(sys.argv.pop(1)))
