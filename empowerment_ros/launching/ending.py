"""How a run ends, under `ros2 launch` and `empowerment run` alike.

When the leading nodes have finished, or any node dies, all the others are told to stop at once.
The order is then the nodes' own: the robot repeats its stop, and the recorder hears the rest out.
A node whose launcher has gone stops in the same way.
"""

import signal
from pathlib import Path

from empowerment_ros.launching.graph import NodeProcess
from empowerment_ros.runs.files import RunFiles


class Ending:
    def __init__(self, folder: Path, nodes: list[NodeProcess]) -> None:
        self.running = list(nodes)
        self.stopping = False  # Whether the nodes are to be stopped, for whatever reason.
        self.failure: str | None = None
        self.refused = False  # Whether the failure was bad input.
        self._files = RunFiles(folder)

    def note_exit(self, node: NodeProcess, status: int) -> None:
        self.running.remove(node)
        if self.stopping:  # One that is still starting up has no handler yet.
            failed = status not in (0, -signal.SIGINT, -signal.SIGTERM)
        else:
            failed = bool(status) or not node.leads
        if failed and not self.failure:
            self.failure, self.refused = f"the {node.name} node {_describe(status)}", status == 2
            if self._files.failure.exists():  # The node has said why.
                self.failure = self._files.failure.read_text(encoding="utf-8").strip()
            self._files.failure.write_text(f"{self.failure}\n", encoding="utf-8")
        self.stopping |= failed or not any(other.leads for other in self.running)


def _describe(status: int) -> str:
    if status < 0:
        return f"was killed by {signal.Signals(-status).name}"
    return f"exited with status {status}" if status else "stopped"
