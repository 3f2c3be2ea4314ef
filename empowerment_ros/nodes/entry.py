"""Entry points of the node executables. ROS and numba load only once Ctrl-C is taken care of."""

import importlib
import sys

from empowerment_ros.nodes.abandon import abandon_on
from empowerment_ros.nodes.signals import ENDING

NODES = {
    "controller": ("controller", "ControllerNode"),
    "player": ("player", "PlayerNode"),
    "recorder": ("recorder", "RecorderNode"),
    "robot": ("robot.node", "RobotNode"),
    "simulator": ("simulator", "SimulatorNode"),
    "stand_in": ("stand_in", "StandInNode"),
}


def run(name: str) -> int:
    try:
        abandon_on(ENDING, 0)  # While importing and compiling there is nothing to save.
        from empowerment_ros.kernels.compiling import PROGRESS
        from empowerment_ros.nodes.process import serve

        PROGRESS.shown = name == "controller"  # It has the most to compile, and speaks for all.
        module, kind = NODES[name]
        return serve(getattr(importlib.import_module(f"empowerment_ros.nodes.{module}"), kind))
    except (ModuleNotFoundError, AttributeError) as error:
        from empowerment_ros.errors import broken_install

        print(f"error: {broken_install(error)}", file=sys.stderr)
        return 1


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
