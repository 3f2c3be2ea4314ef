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
    namespace = claim_namespace(scenario.name)
    own = {
        "simulator": ["-p", "wait_for_peers:=true"],
        "recorder": ["-p", f"out:={json.dumps(str(folder), ensure_ascii=False)}"],
    }
    environment = {
        # The matrices are small, and idle BLAS threads would spin against the control loop.
        "OPENBLAS_NUM_THREADS": "1",
    }
    return [
        NodeProcess(
            name,
            namespace,
            ["--params-file", str(folder / "parameters.yaml"), *own.get(name, [])],
            environment,
            leads=name == scenario.nodes[0],
        )
        for name in scenario.nodes
    ]
