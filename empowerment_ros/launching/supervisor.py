"""Starts and stops a run's nodes where `ros2 launch` is absent."""

import math
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

from empowerment_ros.errors import InputError
from empowerment_ros.launching.ending import Ending
from empowerment_ros.launching.graph import NodeProcess
from empowerment_ros.nodes.environment import Launcher

GRACE = 5.0  # s between the request to stop and the kill


def supervise(folder: Path, nodes: list[NodeProcess], stop: threading.Event) -> None:
    """Run until the leading nodes finish or `stop` is set. A node that dies raises an error."""
    ending, deadline, wrapper = Ending(folder, nodes), math.inf, Launcher()
    started: list[tuple[NodeProcess, subprocess.Popen[bytes]]] = []
    try:
        started.extend((node, _start(node)) for node in nodes)
        while ending.running:
            time.sleep(0.02)
            ending.stopping |= stop.is_set() or wrapper.gone
            for node, process in started:
                if node in ending.running and process.poll() is not None:
                    ending.note_exit(node, process.returncode)
                elif time.monotonic() > deadline:
                    process.kill()
            if ending.stopping and math.isinf(deadline):
                deadline = time.monotonic() + GRACE
                _ask_to_stop([process for _, process in started])
    finally:
        _ask_to_stop([process for _, process in started])
    if ending.failure:
        raise (InputError if ending.refused else ChildProcessError)(ending.failure)


def _start(node: NodeProcess) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "empowerment_ros.nodes.entry", node.name, "--ros-args"]
    return subprocess.Popen(
        [*command, "-r", f"__ns:=/{node.namespace.lstrip('/')}", *node.ros_arguments],
        env={**os.environ, **node.environment},
        stdin=subprocess.DEVNULL,
        preexec_fn=os.setpgrp,  # The terminal's signals reach the supervisor alone.
    )


def _ask_to_stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)  # A suspended node could not answer.
