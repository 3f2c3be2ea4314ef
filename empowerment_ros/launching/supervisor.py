"""Starts and stops a run's nodes where `ros2 launch` is absent."""

import os
import signal
import subprocess
import sys
import threading
import time

from empowerment_ros.errors import InputError
from empowerment_ros.launching.graph import NodeProcess
from empowerment_ros.nodes.environment import SUPERVISOR_VARIABLE

GRACE = 5.0  # s between the request to stop and the kill


def supervise(nodes: list[NodeProcess], stop: threading.Event) -> None:
    """Run until the leading nodes finish or `stop` is set. A node that dies raises an error."""
    running: list[tuple[NodeProcess, subprocess.Popen[bytes]]] = []
    try:
        running.extend((node, _start(node)) for node in nodes)
        while not stop.is_set():
            time.sleep(0.05)
            for node, process in running:
                status = process.poll()
                if status is not None and (status or not node.leads):
                    failure = InputError if status == 2 else ChildProcessError
                    raise failure(f"the {node.name} node {_describe_exit(status)}")
            if all(process.returncode == 0 for node, process in running if node.leads):
                break
    finally:
        # The recorder stops last, so that it hears the others out.
        _stop([process for node, process in running if node.name != "recorder"])
        _stop([process for node, process in running if node.name == "recorder"])


def _start(node: NodeProcess) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "empowerment_ros.nodes.entry", node.name, "--ros-args"]
    return subprocess.Popen(
        [*command, "-r", f"__ns:={node.namespace or '/'}", *node.ros_arguments],
        env={**os.environ, **node.environment, SUPERVISOR_VARIABLE: str(os.getpid())},
        stdin=subprocess.DEVNULL,
        preexec_fn=os.setpgrp,  # Ctrl-C reaches the supervisor alone, which sets the order.
    )


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + GRACE
    for process in processes:
        try:
            process.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _describe_exit(status: int) -> str:
    if status < 0:
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}" if status else "stopped"
