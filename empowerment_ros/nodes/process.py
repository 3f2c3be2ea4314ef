"""The life of a node's process: start, spin, and stop in good order."""

import gc
import os
import sys

import rclpy
from rclpy.signals import SignalHandlerOptions

from empowerment_ros.errors import InputError
from empowerment_ros.nodes.base import BaseNode
from empowerment_ros.nodes.environment import ROBOT_VARIABLE, SUPERVISOR_VARIABLE, local_discovery
from empowerment_ros.nodes.signals import stop_on_signals

try:  # It waits in C++, which halves the time from a state to its command.
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # Humble, and early Jazzy.
    from rclpy.executors import SingleThreadedExecutor as Executor


def serve(node_class: type[BaseNode]) -> int:
    """Run a node until it finishes or is told to stop. Returns the exit status."""
    if node_class.confined and ROBOT_VARIABLE not in os.environ:
        os.environ.update(local_discovery())
    os.nice(node_class.niceness)  # Before DDS starts its threads, which inherit it.
    # rclpy's own handlers would close the context before a last zero could be sent.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(node_class())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _spin(node: BaseNode) -> None:
    stop = stop_on_signals()
    executor = Executor()
    executor.add_node(node)
    # Spare later collections, on the control path, the objects that importing has made.
    gc.freeze()
    try:
        while not (stop.is_set() or node.finished or _orphaned()):
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        node.destroy_node()


def _orphaned() -> bool:
    """Whether the process that started the run was killed before it could stop its nodes."""
    supervisor = os.environ.get(SUPERVISOR_VARIABLE)
    return supervisor is not None and int(supervisor) != os.getppid()
