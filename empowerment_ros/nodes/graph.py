"""The processes of a run. `ros2 launch` and `empowerment run` both start this description."""

import fcntl
import itertools
import json
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from empowerment_ros.experiments.scenarios import Scenario

SUPERVISOR_VARIABLE = "EMPOWERMENT_SUPERVISOR_PID"
ROBOT_VARIABLE = "EMPOWERMENT_REAL_ROBOT"  # Tells nodes to leave DDS discovery as it is.


class NodeProcess(NamedTuple):
    """A node to start. The run is complete when every node that `leads` has finished."""

    name: str
    namespace: str
    ros_arguments: list[str]
    environment: dict[str, str]
    leads: bool


def local_discovery() -> dict[str, str]:
    """The variables that keep DDS on this machine, unless the user has chosen a range."""
    distribution = os.environ.get("ROS_DISTRO")
    # Sourcing ROS exports SUBNET by itself, so there it is nobody's choice.
    unchosen = (None, "", "SUBNET") if distribution else (None, "")
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") not in unchosen:
        return {}
    if distribution == "humble":
        return {"ROS_LOCALHOST_ONLY": "1"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


def claim_namespace(name: str) -> str:
    """`/name`, or `/name_2` and so on while other runs use it. Held until this process ends."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    for number in itertools.count(1):
        namespace = name if number == 1 else f"{name}_{number}"
        path = Path(tempfile.gettempdir(), f"empowerment-{os.getuid()}-{domain}-{namespace}.lock")
        lock = os.open(path, os.O_CREAT | os.O_RDONLY, 0o600)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            continue
        break
    return f"/{namespace}"


def describe(scenario: Scenario, folder: Path) -> list[NodeProcess]:
    """The nodes of the run whose settings are stored in `folder`."""
    namespace = claim_namespace(scenario.name) if scenario.simulated else ""
    if not scenario.parts:
        return _nodes(scenario, folder, namespace, [])
    # There is one /clock. The first part publishes it, and each of the others keeps its own.
    return [
        node
        for index, name in enumerate(scenario.parts)
        for node in _nodes(
            scenario, folder / name, f"{namespace}/{name}", ["-r", "/clock:=clock"] if index else []
        )
    ]


def _nodes(scenario: Scenario, folder: Path, namespace: str, extra: list[str]) -> list[NodeProcess]:
    out = ["-p", f"out:={json.dumps(str(folder), ensure_ascii=False)}"]
    own = {"simulator": ["-p", "wait_for_peers:=true"], "controller": out, "recorder": out}
    own["robot"] = own["simulator"]
    shared = ["--params-file", str(folder / "parameters.yaml"), *extra]
    # The matrices are small, and idle BLAS threads would spin against the control loop.
    environment = {"OPENBLAS_NUM_THREADS": "1"}
    environment |= {} if scenario.simulated else {ROBOT_VARIABLE: "1"}
    return [
        NodeProcess(name, namespace, shared + own[name], environment, name == scenario.nodes[0])
        for name in scenario.nodes
    ]
