"""The life of a node's process: start, spin, and stop in good order."""

import gc
import os
import re
import signal
import sys
import tempfile
from pathlib import Path

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from empowerment_ros.errors import InputError, printable
from empowerment_ros.nodes.base import BaseNode
from empowerment_ros.nodes.environment import ROBOT_VARIABLE, local_discovery
from empowerment_ros.nodes.signals import pause_on_signals, stop_on_signals
from empowerment_ros.settings.ros_arguments import readable_by_rcl

try:  # It waits in C++, which halves the time from a state to its command.
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # Humble, and early Jazzy.
    from rclpy.executors import SingleThreadedExecutor as Executor


def serve(node_class: type[BaseNode]) -> int:
    """Run a node until it finishes or is told to stop. Returns the exit status."""
    if node_class.confined and ROBOT_VARIABLE not in os.environ:
        os.environ.update(local_discovery())
    os.nice(node_class.niceness)  # Before DDS starts its threads, which inherit it.
    try:
        _start_ros()
        _spin(node := _create(node_class))
        if node.failure:
            print(f"error: {printable(node.failure)}", file=sys.stderr)
            return 1
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _start_ros() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        arguments = readable_by_rcl(sys.argv, Path(scratch))
        if not _can_keep_logs():
            arguments += ["--ros-args", "--disable-external-lib-logs"]
        try:
            # rclpy's own handlers would close the context before a last zero could be sent.
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise _refusal("start", error) from None


def _create(node_class: type[BaseNode]) -> BaseNode:
    try:
        # A node first reads its parameters through another. Were that the only one, its end would
        # end the participant in the middle of discovery, which can crash Fast DDS 3.
        anchor = Node(
            f"_{node_class.role}_{os.getpid()}",
            use_global_arguments=False,
            start_parameter_services=False,
            enable_rosout=False,
        )
        node = node_class()
        anchor.destroy_node()
        return node
    except rclpy_implementation.RCLError as error:  # Such as one topic with two types.
        raise _refusal("set up the node", error) from None


def _refusal(action: str, error: Exception) -> InputError:
    cause = re.sub(r", at \S+:\d+", "", str(error))
    return InputError(f"ROS could not {action}: {cause}")


def _can_keep_logs() -> bool:
    """ROS refuses to start where it cannot make its log file. The terminal's log needs none."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros")
    folder = Path(os.path.expanduser(os.environ.get("ROS_LOG_DIR") or home / "log"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _spin(node: BaseNode) -> None:
    stop, pause = stop_on_signals(), pause_on_signals()
    executor = Executor()
    executor.add_node(node)
    node.every(0.1, lambda: stop.set() if node.launcher.gone else None)
    # Spare later collections, on the control path, the objects that importing has made.
    gc.freeze()
    try:
        while not (stop.is_set() or node.finished):
            executor.spin_once(timeout_sec=0.1)
            if pause.is_set():
                node.suspend()
                if pause.is_set() and not stop.is_set():
                    signal.raise_signal(signal.SIGSTOP)
    finally:
        node.close()
        node.destroy_node()
